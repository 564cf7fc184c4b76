#include "validation/study/calibration.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "validation/study/uniformity.hpp"

namespace bridgefit::validation {
namespace {

TEST_CASE("uniform ranks leave the band as often as it says, and their p-value agrees") {
  constexpr int kTrials = 2000;
  const Band band = simultaneous_band(60, 20, 0.1);
  Random random(1);
  std::vector<int> ranks(60);
  double left = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    for (int& rank : ranks) rank = static_cast<int>(20 * random.uniform());
    bool leaves = false;
    for (int rank = 0; rank < 19; ++rank) {
      const auto count = std::ranges::count_if(ranks, [&](int other) { return other <= rank; });
      leaves |= count < band.lower[rank] || count > band.upper[rank];
    }
    left += leaves ? 1 : 0;
    if (trial < 200) CHECK((uniformity_p_value(ranks, 20) <= 0.1) == leaves);
  }
  CHECK(std::abs(left / kTrials - 0.1) < 4 * std::sqrt(0.09 / kTrials));  // standard errors
}

// Correct fits fail one of these five checks with a chance of 0.001.
TEST_CASE("calibration: the ranks of cir are uniform, and those under Euler's likelihood are not") {
  const Calibration found = calibrate(model_named("cir"), 80);
  for (const Ranks& quantity : found.fitted) {
    INFO(quantity.name);
    CHECK(uniformity_p_value(quantity.ranks, kRankedDraws + 1) > 0.0002);
  }
  CHECK(uniformity_p_value(found.euler.back().ranks, kRankedDraws + 1) < 1e-6);
}

}  // namespace
}  // namespace bridgefit::validation
