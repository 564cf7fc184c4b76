#include "paths/dynamics.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "formula/scalar_program.hpp"

namespace bridgefit {
namespace {

using Kind = StateChart::Kind;

// Compares the first state's dynamics with Ito's formula, by differences of its chart.
void check_chart(const std::string& equations, Kind kind, double x) {
  INFO(equations);
  const StateSpace model = make_state_space({.equations = equations});
  const Dynamics dynamics = dynamics_of(model, std::vector<std::optional<Interval>>(model.states.size()));
  const StateChart& chart = dynamics.charts.front();
  CHECK(chart.kind == kind);
  const auto value = [&](Expr formula, std::vector<Expr> symbols, double first) {
    symbols.insert(symbols.end(), model.parameters.begin(), model.parameters.end());
    std::vector<double> values(symbols.size(), 0.8);
    values.front() = first;
    return ScalarProgram(symbols, {formula})(values).front();
  };
  constexpr double kStep = 1e-4;
  const auto forward = [&](double offset) { return value(chart.forward, model.states, x + offset); };
  const auto charted = [&](Expr formula) { return value(formula, dynamics.coordinates, forward(0)); };
  const double slope = (forward(kStep) - forward(-kStep)) / (2 * kStep);
  const double bend = (forward(kStep) + forward(-kStep) - 2 * forward(0)) / (kStep * kStep);
  double variance = 0;
  for (std::size_t noise = 0; noise < model.mixing.size(); ++noise) {
    const double size = value(model.independent_noise()[0][noise], model.states, x);
    variance += size * size;
    CHECK(charted(dynamics.noise[0][noise]) == doctest::Approx(slope * size).epsilon(1e-6));
  }
  CHECK(charted(chart.inverse) == doctest::Approx(x).epsilon(1e-12));
  CHECK(charted(dynamics.drift[0]) ==
        doctest::Approx(slope * value(model.drift[0], model.states, x) + bend * variance / 2).epsilon(1e-6));
}

TEST_CASE("each chart's dynamics follow Ito's formula") {
  check_chart("dx = -x^3 dt + sqrt(1 + x^2) dW", Kind::kIdentity, 0.3);
  check_chart("dx = r*x*(1 - x) dt + s*x dW", Kind::kLogarithm, 0.3);
  check_chart("dx = (a - x) dt + s*x^1.5 dW", Kind::kLogarithm, 0.3);
  check_chart("dx = (a - x) dt + s*x^g dW", Kind::kLogarithm, 0.3);
  check_chart("dx = -x dt + s*(x + c) dW", Kind::kLogarithm, -0.3);
  check_chart("dx = -x dt + s*(2 - x) dW", Kind::kLogarithm, 0.3);
  check_chart("dx = (0.5 - x) dt + s*x*(1 - x/K) dW", Kind::kLogarithm, 0.3);
  check_chart("dx = (a - x) dt + s*sqrt(x) dW", Kind::kRoot, 0.3);
  check_chart("dx = -x dt + s*sqrt(2 - 3*x) dW", Kind::kRoot, 0.3);
  check_chart("dx = (0.5 - x) dt + s*sqrt(x*(1 - x)) dW", Kind::kRoot, 0.3);
  check_chart("dx = -x dt + s*sqrt((x + 1)*(2 - x)) dW", Kind::kRoot, 0.3);
  check_chart("dx = x*y dt + x*y dW1 + s*x dW2; dy = -y dt + dW2; corr(dW1, dW2) = rho", Kind::kLogarithm, 0.3);
  check_chart("dx = -x*y dt; dy = -y dt + dW; start x = 1", Kind::kLogarithm, 0.3);
}

TEST_CASE("dynamics that are linear in their charts are known to be") {
  const auto is_linear = [](const std::string& equations) {
    return dynamics_of(make_state_space({.equations = equations}), {std::nullopt}).is_linear;
  };
  CHECK(is_linear("dx = (sin(t) - k*t*x) dt + s*t dW"));
  CHECK(is_linear("dx = m*x dt + s*x dW"));
  CHECK(is_linear("dx = r*x*(m - log(x)) dt + s*x dW"));
  CHECK_FALSE(is_linear("dx = (m - x) dt + s*x dW"));
  CHECK_FALSE(is_linear("dx = -x dt + sqrt(1 + x^2) dW"));
}

}  // namespace
}  // namespace bridgefit
