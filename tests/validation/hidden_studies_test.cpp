#include "validation/study/hidden_studies.hpp"

#include <doctest/doctest.h>

#include <algorithm>

#include "validation/study/uniformity.hpp"

namespace bridgefit::validation {
namespace {

// Correct fits fail one of these 26 checks with a chance of 0.003.
TEST_CASE("hidden calibration: the ranks of each model are uniform") {
  for (HiddenModel model : hidden_models()) {
    model.rows = model.series > 1 ? 4 : 16;
    for (const Ranks& quantity : calibrate(model, 16).fitted) {
      INFO(model.name, ": ", quantity.name);
      CHECK(uniformity_p_value(quantity.ranks, kRankedDraws + 1) > 0.0001);
    }
  }
}

TEST_CASE("hidden bias: too few steps are estimated and warned of, and chosen ones are enough") {
  const std::vector<BiasTrial> trials = bias_trials(hidden_model_named("pendulum"), 3, 60, 1, {0, std::nullopt}, 1500);
  INFO("estimated ", trials[0].estimated, ", true ", trials[0].bias, " with an error of ", trials[0].error);
  CHECK(trials[0].bias > 4 * trials[0].error);
  CHECK(trials[0].within_factor_of_two());
  CHECK(std::ranges::count(trials[0].warnings, "discretisation") == 1);
  CHECK(trials[1].bias < 0.1 + 3 * trials[1].error);
}

}  // namespace
}  // namespace bridgefit::validation
