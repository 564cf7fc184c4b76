#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "engines/bridge/warmup.hpp"
#include "simulated.hpp"
#include "validation/study/true_bias.hpp"

namespace bridgefit::validation {
namespace {

bool warned(const BiasTrial& trial) { return std::ranges::count(trial.warnings, "discretisation") > 0; }

void check_estimate(const std::string& model, double gap, std::size_t segments, const std::string& action) {
  const BiasTrial trial = BiasBench(model_named(model), gap, segments, 2).trial(action, 0);
  INFO(model, ", ", action, ": estimated ", trial.estimated, ", true ", trial.bias, " +- ", trial.error);
  CHECK(trial.bias > 0.05 + 3 * trial.error);
  CHECK(trial.within_factor_of_two());
  if (trial.bias > 0.2) CHECK(warned(trial));  // twice the warning's threshold
}

TEST_CASE("bias: at two cells a segment, the estimate is within a factor of two of the truth") {
  check_estimate("ou", 0.3, 300, "truncated");
  check_estimate("cir", 0.3, 100, "truncated");
  check_estimate("ou", 1, 2000, "fourth-order");
  check_estimate("springs", 1.35, 200, "fourth-order");
  check_estimate("double-well", 0.65, 150, "fourth-order");  // at wider gaps a chain may run away
}

TEST_CASE("bias: two cells of the fourth-order action suffice for gaps of most of a relaxation time") {
  const BiasTrial trial = BiasBench(model_named("gompertz"), 0.7, 500, 1).trial("fourth-order", 0);
  CHECK(trial.bias < 0.05 + 4 * trial.error);
  CHECK(!warned(trial));
}

// On such data the likelihood is flat in kappa, so the least push would carry a chain off.
TEST_CASE("bias: adapting the bridges' sampler does not push the parameters") {
  const Data data = testing::OrnsteinUhlenbeck{25, 2, 4}.sample(1.5, 64, 1);
  const BridgeEngine engine(data, {.model = {.name = "ou"}, .sampling = {.seed = 1, .level = 6}, .sketch = false});
  const Values truth{25, 2, 4};
  const Values further{25 * 1.01 * 1.01, 2, 4 * 1.01};
  Gibbs chain(engine, 0);
  chain.set_parameters(truth);
  const Warmup first_paths(chain);
  constexpr int kBatches = 20;
  std::array<double, 2> means{};
  double variance = 0;
  for (const int adapting : {1, 0}) {
    double squares = 0;
    for (int batch = -1; batch < kBatches; ++batch) {
      double gain = 0;
      for (int sweep = 0; sweep < 30; ++sweep) {
        chain.update_bridges(adapting == 1);
        gain += chain.log_likelihood(further) - chain.log_likelihood(truth);
      }
      if (batch < 0) continue;
      means[adapting] += gain / kBatches;
      squares += gain * gain / kBatches;
    }
    variance += (squares - means[adapting] * means[adapting]) / (kBatches - 1);
  }
  CHECK(std::abs(means[1] - means[0]) < 4 * std::sqrt(variance));  // standard errors, from batch means
}

}  // namespace
}  // namespace bridgefit::validation
