// A stochastic volatility whose price is exact, so that a gap's last step keeps its remainder.
#include "engines/hidden/pinned_step.hpp"

#include <doctest/doctest.h>

#include <numbers>

#include "equations.hpp"
#include "wire_function.hpp"

namespace bridgefit::testing {
namespace {

// The first state moves by w + 0.05 (w^2 - 1) + 0.1 w u, for the noises w and u.
TEST_CASE("a pinned step's density has the mass and the moments of the free step") {
  WireFunction factor(2, [](const Wires& in) {
    Circuit& circuit = in[0].circuit();
    const Wire zero = circuit.constant(0);
    const Wires mixed{circuit.constant(0.1), zero};
    const Step step{{zero, zero}, WireMatrix(circuit, 2, 2, 1), {{mixed, mixed}, {mixed, {zero, zero}}}};
    return Wires{exp(pinned_step(step, 0, {in[0], zero}, {zero, in[1]}, circuit.constant(0.5)).log_factor)};
  });
  constexpr double kSpacing = 0.125;
  std::array<double, 4> moments{};
  double with_other = 0;
  for (int i = -96; i <= 96; ++i) {
    for (int j = -48; j <= 48; ++j) {
      const double value = i * kSpacing;
      const double other = j * kSpacing;
      const double mass = factor({value, other})[0] * std::exp(-(value * value + other * other) / 2) * kSpacing *
                          kSpacing / (2 * std::numbers::pi);
      for (std::size_t power = 0; power < moments.size(); ++power) moments.at(power) += mass * std::pow(value, power);
      with_other += mass * value * value * other;
    }
  }
  CHECK(moments[0] == doctest::Approx(1).epsilon(1e-6));
  CHECK(std::abs(moments[1]) < 0.002);
  // The variance holds Levy's area too, which adds 0.01.
  CHECK(std::abs(moments[2] - 1.025) < 0.003);
  CHECK(std::abs(moments[3] - 0.3) < 0.03);
  CHECK(std::abs(with_other - 0.2) < 0.02);
}

// Such a series is cut into pieces, of which the first and the last are padded with blank steps.
TEST_CASE("a hidden volatility moves at every row of a long series") {
  const std::string equations =
      "dP = exp(h/2) dW1; dh = -h dt + xi dW2; start P = 0; start h ~ normal(0, 0.5); observe y = P";
  Data data = simulated(equations, {{"xi", 0.7}}, 600);
  data.series[0].values[0][300] = kNaN;
  for (const int level : {0, 1}) {
    FitOptions options = options_for(equations, 200);
    options.sampling.warmup = 100;
    options.sampling.sweeps = 1;
    options.sampling.level = level;
    const FitResult result = fit(data, options);
    // The data take little from the prior's sd of xi/sqrt(2), and 200 draws give an sd to within 10%.
    CHECK(std::ranges::min(result.states[0][1].sd) > 0.35 * result.parameters[0].summary.mean);
  }
}

}  // namespace
}  // namespace bridgefit::testing
