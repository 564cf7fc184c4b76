#include "bridgefit/bridge_trace.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "says.hpp"

namespace bridgefit::testing {
namespace {

// Over a duration of 2, the midpoint is the ends' mean plus the first coefficient over sqrt(2).
void check_midpoint(const Trace& course, double ends_sum) {
  const TimeAverages averages = time_averages(course, 20);
  // Of dX = -X dt + dW. The tolerances are 4 Monte Carlo errors at one effective draw in 5 units of the clock.
  CHECK(std::abs(ends_sum / 2 + averages.mean[0] / std::sqrt(2) - ends_sum / (2 * std::cosh(1))) < 0.04);
  CHECK(std::abs(averages.variance[0] / 2 - std::tanh(1) / 2) < 0.035);
}

TEST_CASE("a bridge's trace has the exact midpoint") {
  BridgeOptions options{.model = {.drift = "-x", .diffusion = "1"},
                        .from = {1},
                        .to = {2},
                        .duration = 2,
                        .sampling = {.seed = 1, .level = 2},
                        .clock = 20'000};
  check_says(refusal([&] { trace(options); }), {"auto has no trace"});
  for (const char* sampler : {"zigzag", "zigzag-local", "boomerang"}) {
    options.sampling.sampler = sampler;
    check_midpoint(trace(options).at(0), 3);
  }
  options.model = {.diffusion = "1", .potential = "(x^2 + y^2)/2", .states = {"x", "y"}};
  options.from = {1, -2};
  options.to = {2, 0};
  const std::vector<Trace> traces = trace(options);
  check_midpoint(traces.at(0), 3);
  check_midpoint(traces.at(1), -2);
  options.clock.reset();
  check_says(refusal([&] { trace(options); }), {"set clock"});
}

}  // namespace
}  // namespace bridgefit::testing
