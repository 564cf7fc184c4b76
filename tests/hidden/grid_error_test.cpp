#include "engines/hidden/grid_error.hpp"

#include <doctest/doctest.h>

#include "engine/bias.hpp"

namespace bridgefit {
namespace {

TEST_CASE("measurements of the grid's error that overflow give the alarm, as a finite number") {
  const std::vector<std::vector<double>> points{{-1}, {0}, {1}};
  const ErrorShift shift = shift_by({{1e200}, {-1e200}, {1e150}}, points, points);
  CHECK(shift.size == kHugeShift);
  CHECK(shift.scatter == kHugeShift);
}

}  // namespace
}  // namespace bridgefit
