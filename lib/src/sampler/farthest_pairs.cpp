#include "sampler/farthest_pairs.hpp"

#include <algorithm>
#include <cmath>

#include "support/weights.hpp"

namespace bridgefit {

std::span<const double> FarthestPairs::chances(std::span<const double> log_weights, std::span<const double> positions) {
  const std::size_t count = log_weights.size();
  const std::size_t size = positions.size() / count;
  left_.resize(count);
  relative_weights(log_weights, left_);
  pairs_.clear();
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      Pair& pair = pairs_.emplace_back(Pair{0, j, i});
      for (std::size_t k = 0; k < size; ++k)
        pair.squared_distance += std::pow(positions[i * size + k] - positions[j * size + k], 2);
    }
  }
  std::ranges::sort(pairs_, std::greater(), &Pair::squared_distance);
  const double own = left_[0] = std::max(left_[0], std::numeric_limits<double>::min());
  chances_.assign(count, 0);
  for (const Pair& pair : pairs_) {
    const double exchanged = std::min(left_[pair.first], left_[pair.second]);
    left_[pair.first] -= exchanged;
    left_[pair.second] -= exchanged;
    if (pair.first == 0) chances_[pair.second] = exchanged / own;
  }
  chances_[0] = left_[0] / own;
  return chances_;
}

}  // namespace bridgefit
