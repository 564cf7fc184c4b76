#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "engines/bridge/gibbs.hpp"
#include "model/range.hpp"
#include "simulated.hpp"
#include "targets.hpp"

namespace bridgefit::testing {
namespace {

// Values between 0.2 and 0.8, at uneven times.
Data wandering(std::size_t states) {
  Random random(5);
  Data data = data_of({}, std::vector<std::vector<double>>(states));
  Series& series = data.series.front();
  for (int i = 0; i < 40; ++i) {
    series.times.push_back(i + 0.7 * random.uniform());
    for (std::vector<double>& values : series.values) {
      values.push_back(0.5 + (values.empty() ? 0 : 0.6 * (values.back() - 0.5)) + 0.06 * random.normal());
    }
  }
  return data;
}

std::vector<ModelOptions> models() {
  std::vector<ModelOptions> all;
  for (const ModelDescription& model : builtin_models()) all.push_back({.name = model.name});
  all.push_back({.drift = "a*(b - x)", .diffusion = "s*sqrt(x*(1 - x))"});
  all.push_back({.drift = "a*(b - x)", .diffusion = "s + c*x"});
  all.push_back({.drift = "a*(b - x)", .diffusion = "s*sqrt(x - x^2)"});
  all.push_back({.drift = "a*(b - x)", .diffusion = "sqrt(s + c*x^2)"});
  all.push_back({.drift = "a/x - b", .diffusion = "s"});
  all.push_back({.diffusion = "s", .potential = "a*(x - y)^2 + b*(x - 0.5)^4", .states = {"x", "y"}});
  return all;
}

void check_gradient(const BridgeEngine& engine) {
  const ParameterSpace& space = engine.space();
  const Mode& mode = engine.prepared.modes.front();
  Paths paths(engine.action, engine.segments, {}, space.constrained(mode.centre));
  std::vector<std::uint8_t> levels(engine.segments.size());
  for (std::size_t i = 0; i < levels.size(); ++i) levels[i] = i % 3;
  paths.set_levels(levels);
  paths.resample({StreamKey(1)});
  Likelihood likelihood(engine.likelihood, paths);
  std::vector<double> gradient(space.size());
  const auto density = [&](std::size_t column, double distance) {
    std::vector<double> free = mode.centre;
    for (std::size_t i = 0; i < free.size(); ++i) free[i] += distance * mode.basis(i, column);
    const std::vector<double> parameters = space.constrained(free);
    const double value = likelihood.evaluate(parameters, gradient);
    return value + space.log_prior(parameters, gradient);
  };
  for (std::size_t column = 0; column < space.size(); ++column) {
    const double slope = (density(column, 0.01 + 1e-5) - density(column, 0.01 - 1e-5)) / 2e-5;
    density(column, 0.01);
    const std::vector<double> centre = space.constrained(mode.centre);
    std::vector<double> unused(space.size());
    CHECK(likelihood.evaluate(centre, {}) == doctest::Approx(likelihood.evaluate(centre, unused)).epsilon(1e-12));
    std::vector<double> turned(space.size());
    mode.basis.apply_transposed(gradient, turned);
    CHECK(turned[column] == doctest::Approx(slope).epsilon(1e-5));
  }
}

// Along straight paths, both grids integrate the action to many digits.
TEST_CASE("compact sums give the likelihood of ordinary ones") {
  for (const ModelOptions& model : models()) {
    INFO(model.name, model.drift, model.potential, " ", model.diffusion);
    const Data data = wandering(std::max<std::size_t>(1, model.states.size()));
    const BridgeEngine engine(data, {.model = model});
    const std::vector<double> parameters = engine.space().constrained(engine.prepared.modes.front().centre);
    Paths paths(engine.action, engine.segments, {}, parameters);
    const auto value_at = [&](int level, bool compact) {
      std::vector<std::uint8_t> levels(engine.segments.size());
      for (std::size_t i = 0; i < levels.size(); ++i) levels[i] = level + i % 2;
      paths.set_levels(levels);
      REQUIRE(Likelihood::is_compact(static_cast<double>(paths.cells()), 48) == compact);
      return Likelihood(engine.likelihood, paths).evaluate(parameters, {});
    };
    CHECK(value_at(10, true) == doctest::Approx(value_at(8, false)).epsilon(1e-5));
  }
}

TEST_CASE("the gradient in the parameters matches finite differences") {
  for (const ModelOptions& model : models()) {
    const Data data = wandering(std::max<std::size_t>(1, model.states.size()));
    for (const char* action : {"fourth-order", "truncated"}) {
      INFO(model.name, model.drift, model.potential, " ", model.diffusion, " ", std::string(action));
      const BridgeEngine engine(data, {.model = model, .sampling = {.action = action}});
      for_each_target([&] { check_gradient(engine); });
    }
  }
}

TEST_CASE("a short transition's density integrates to 1, and has the drift as its mean") {
  constexpr double kDuration = 1e-3;
  const std::vector<double> parameters{2, 0.7};
  for (const char* diffusion : {"x^c", "sqrt(c + x^2)", "1 + c*x"}) {
    INFO(std::string(diffusion));
    Sde sde = make_sde({.drift = "-a*x", .diffusion = diffusion});
    confine(sde, {{1.0}});
    const Action action(sde, {{1}, {{0.5, 1.5}}, kDuration, parameters}, ActionKind::kFourthOrder);
    double total = 0;
    double mean = 0;
    for (int step = -20; step <= 20; ++step) {
      const Data data = data_of({0, kDuration}, {{1, 1 + 0.02 * step}});
      const Segments segments(data);
      const LikelihoodPlan plan(action, segments);
      Paths paths(action, segments, {}, parameters);
      std::vector<double> gradient(2);
      const double density = std::exp(Likelihood(plan, paths).evaluate(parameters, gradient)) /
                             std::sqrt(2 * std::numbers::pi * kDuration);
      total += 0.02 * density;
      mean += 0.02 * density * 0.02 * step;
    }
    CHECK(total == doctest::Approx(1).epsilon(1e-5));
    CHECK(mean / kDuration == doctest::Approx(-2).epsilon(2e-3));
  }
}

TEST_CASE("the likelihood of ckls is smooth as gamma passes through 1, where it is that of a linear diffusion") {
  const Data data = wandering(1);
  const auto value_at = [&](const ModelOptions& model, const std::vector<double>& parameters, double* last_slope) {
    const BridgeEngine engine(data, {.model = model});
    Paths paths(engine.action, engine.segments, {}, parameters);
    std::vector<double> gradient(parameters.size());
    const double value = Likelihood(engine.likelihood, paths).evaluate(parameters, gradient);
    if (last_slope != nullptr) *last_slope = gradient.back();
    return value;
  };
  const auto ckls = [&](double gamma, double* slope) {
    return value_at({.name = "ckls"}, {0.5, 0.5, 0.15, gamma}, slope);
  };
  const double linear = value_at({.name = "ckls", .fix = {{"gamma", 1}}}, {0.5, 0.5, 0.15}, nullptr);
  const double expected_slope = (ckls(1.001, nullptr) - ckls(0.999, nullptr)) / 0.002;
  for (const double gamma : {1 - 1e-9, 1.0, 1 + 1e-15, 1 + 1e-8}) {
    double slope = 0;
    CHECK(ckls(gamma, &slope) == doctest::Approx(linear).epsilon(1e-7));
    CHECK(slope == doctest::Approx(expected_slope).epsilon(1e-4));
  }
}

}  // namespace
}  // namespace bridgefit::testing
