#include "paths/grid.hpp"

#include "support/quadrature.hpp"

namespace bridgefit {

std::vector<PointSet> point_sets(ActionKind action, int level) {
  const std::size_t pairs = Grid{level}.pairs();
  std::vector<PointSet> sets;
  if (action == ActionKind::kFourthOrder) {
    sets.push_back({0, pairs, 1, 4.0 / 3, true});
    if (pairs > 1) sets.push_back({1, pairs - 1, 0, 2.0 / 3, false});
    return sets;
  }
  for (const std::size_t side : {0, 1}) {
    for (const auto& [place, weight] : gauss_legendre(4)) sets.push_back({side, pairs, place, weight, false});
  }
  return sets;
}

}  // namespace bridgefit
