#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "bridgefit/fit.hpp"
#include "bridgefit/simulate.hpp"
#include "support/random.hpp"

namespace bridgefit::testing {
namespace {

// A parameter's true value, and the powers of the units of value and of time in its own unit.
struct Dimension {
  double truth;
  double value;
  double time;
  bool is_location = false;
};

struct Formula {
  std::string drift;
  std::string diffusion;
  std::map<std::string, Dimension> parameters;
  std::string noise = {};
};

std::vector<Formula> formulas() {
  const Dimension rate{1, 0, -1};
  const Dimension level{2, 1, 0};
  const Dimension location{2, 1, 0, true};
  const Dimension additive{0.6, 1, -0.5};
  const Dimension relative{0.25, 0, -0.5};
  return {
      {"k*(m - x)", "s", {{"k", rate}, {"m", location}, {"s", additive}}},
      {"(m - x)/life", "sqrt(2*D)", {{"life", {1, 0, 1}}, {"m", location}, {"D", {0.2, 2, -1}}}},
      {"a - b*x", "s*sqrt(x)", {{"a", {2, 1, -1}}, {"b", rate}, {"s", {0.4, 0.5, -0.5}}}},
      {"r*x*(1 - x/K)", "s*x", {{"r", rate}, {"K", level}, {"s", relative}}},
      {"r*x - c*x^2", "s*x", {{"r", rate}, {"c", {0.5, -1, -1}}, {"s", relative}}},
      {"r*x*log(K/x)", "s*x", {{"r", rate}, {"K", level}, {"s", relative}}},
      {"a/x - b*x", "s", {{"a", {2, 2, -1}}, {"b", {0.5, 0, -1}}, {"s", {0.4, 1, -0.5}}}},
      {"-c*(x - m)^3", "s", {{"c", {1, -2, -1}}, {"m", location}, {"s", additive}}},
      {"k*(m - x)", "s", {{"k", rate}, {"m", location}, {"s", additive}, {"tau", {0.2, 1, 0}}}, "normal"},
      {"r*x*log(K/x)", "s*x", {{"r", rate}, {"K", level}, {"s", relative}, {"tau", {0.1, 0, 0}}}, "lognormal"},
  };
}

// Short series, so that the default priors matter.
TEST_CASE("other units and origins convert a typed model's posterior, and change nothing else") {
  Random random(15);
  const auto any_unit = [&] { return std::pow(10, 24 * random.uniform() - 12); };
  std::uint64_t seed = 0;
  for (const Formula& formula : formulas()) {
    ModelOptions model{.drift = formula.drift, .diffusion = formula.diffusion};
    model.noise = formula.noise;
    ModelOptions known = model;
    bool has_location = false;
    for (const auto& [name, dimension] : formula.parameters) {
      known.fix[name] = dimension.truth;
      has_location = has_location || dimension.is_location;
    }
    const Data data = simulate({.model = known, .from = {2}, .dt = 0.25, .steps = 40, .seed = ++seed}).data;
    const FitResult plain = fit(data, {.model = model, .sampling = {.chains = 2, .seed = seed}});
    for (int trial = 0; trial < 2; ++trial) {
      const double unit = any_unit();
      const double time_unit = any_unit();
      const double origin = has_location ? 1000 * unit * random.normal() : 0;
      Data converted = data;
      for (double& time : converted.series[0].times) time = (time + 500) * time_unit;
      for (double& value : converted.series[0].values[0]) value = origin + value * unit;
      const FitResult other = fit(converted, {.model = model, .sampling = {.chains = 2, .seed = ++seed}});
      for (std::size_t i = 0; i < plain.parameters.size(); ++i) {
        const ParameterResult& before = plain.parameters[i];
        const ParameterResult& after = other.parameters[i];
        const Dimension dimension = formula.parameters.at(before.name);
        const double median =
            before.summary.q50 * std::pow(unit, dimension.value) * std::pow(time_unit, dimension.time) +
            (dimension.is_location ? origin : 0);
        double share = 0;
        for (const std::vector<double>& draws : after.draws) {
          const auto below = std::ranges::count_if(draws, [&](double draw) { return draw < median; });
          share += static_cast<double>(below) / static_cast<double>(draws.size() * after.draws.size());
        }
        const auto variance = [](const Summary& summary) {
          return 0.25 / std::min({summary.ess_bulk, summary.ess_tail, 2000.0});
        };
        INFO(formula.drift, ": ", before.name, " in units of ", unit, " and ", time_unit);
        CHECK(after.summary.ess_bulk > 100);
        // Within 4.5 Monte Carlo errors.
        CHECK(std::abs(share - 0.5) < 4.5 * std::sqrt(variance(before.summary) + variance(after.summary)));
      }
    }
  }
}

TEST_CASE("a column of averages or of totals places the default priors and the start where its state is") {
  for (const std::string observed : {"total/gap", "total"}) {
    const std::string equations =
        "dx = k*(m - x) dt + s dW; dtotal = x dt; reset total; start total = 0; observe y = " + observed;
    const ModelOptions known{.fix = {{"k", 1}, {"m", 5000}, {"s", 1}}, .equations = equations + "; start x = 5000"};
    Data data = simulate({.model = known, .dt = 0.25, .steps = 100, .seed = 1}).data;
    data.series[0].values[0][0] = observed == "total" ? std::nan("") : 5000;
    const FitResult result = fit(data, {.model = {.equations = equations}, .sampling = {.chains = 1, .seed = 1}});
    CHECK(std::ranges::count(result.notes, "first_gap", &Warning::code) == (observed == "total" ? 0 : 1));
    for (const ParameterResult& parameter : result.parameters) {
      INFO(observed, ": ", parameter.name);
      CHECK(std::abs(parameter.summary.mean - known.fix.at(parameter.name)) < 4 * parameter.summary.sd);
      CHECK(parameter.summary.sd < 1);
    }
  }
}

}  // namespace
}  // namespace bridgefit::testing
