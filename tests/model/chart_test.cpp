#include <doctest/doctest.h>

#include <cmath>
#include <functional>

#include "model/range.hpp"
#include "paths/action.hpp"

namespace bridgefit::testing {
namespace {

Sde confined(const ModelOptions& model, const std::vector<double>& values) {
  Sde sde = make_sde(model);
  confine(sde, {values});
  return sde;
}

struct Map {
  std::string diffusion;  // in the parameter p, which is 0.7 at the reference
  Interval hull;
  std::function<double(double, double)> lamperti;  // of the state and p
  bool numerical;
};

std::vector<Map> maps() {
  const auto arcsine = [](double x, double p) { return 2 * std::asin(std::sqrt(x)) / p; };
  return {{"p*sqrt(x)", {1e-6, 50}, [](double x, double p) { return 2 * std::sqrt(x) / p; }, false},
          {"p*x^1.5", {0.1, 9}, [](double x, double p) { return -2 / std::sqrt(x) / p; }, false},
          {"p*(3 - x)", {-4, 2.9}, [](double x, double p) { return -std::log(3 - x) / p; }, false},
          {"p*x", {-4, -1}, [](double x, double p) { return -std::log(-x) / p; }, false},
          {"x^p", {0.01, 30}, [](double x, double p) { return std::pow(x, 1 - p) / (1 - p); }, false},
          {"1 + p*x", {-0.5, 4}, [](double x, double p) { return std::log1p(p * x) / p; }, false},
          {"p*sqrt(x*(1 - x))", {1e-4, 0.999}, arcsine, false},
          {"p*sqrt(x - x^2)", {1e-4, 0.999}, arcsine, true},
          {"p*exp(x)", {-3, 4}, [](double x, double p) { return -std::exp(-x) / p; }, true},
          {"sqrt(p + x^2)", {-100, 3000}, [](double x, double p) { return std::asinh(x / std::sqrt(p)); }, true},
          {"sqrt(p - x^2)", {-0.6, 0.68}, [](double x, double p) { return std::asin(x / std::sqrt(p)); }, true},
          {"1/(2 + p*sin(x))", {-20, 20}, [](double x, double p) { return 2 * x - p * std::cos(x); }, true}};
}

TEST_CASE("Lamperti maps and their inverses are accurate to 1e-10, at the anchor and away from it") {
  for (const Map& map : maps()) {
    INFO(map.diffusion);
    const auto [lower, upper] = map.hull;
    const double centre = (lower + upper) / 2;
    const Action action(confined({.drift = "0", .diffusion = map.diffusion}, {lower, centre, upper}),
                        {{centre}, {map.hull}, 1, {0.7}}, ActionKind::kFourthOrder);
    CHECK(static_cast<bool>(action.chart.numerical) == map.numerical);
    std::vector<double> states;
    for (int i = 0; i <= 200; ++i) states.push_back(std::lerp(lower, upper, std::pow(std::sin(i * 0.00785), 2)));
    BoundAction bound(action);
    for (const double p : {0.7, 0.5, 1.3}) {
      bound.bind({&p, 1});
      const std::vector<double> placed = bound.to_chart()({states}).front();
      const std::vector<double> zeros(states.size());
      const std::vector<double> back = bound.evaluator(action.to_states)({placed, zeros, zeros, zeros}).front();
      const double span = map.lamperti(upper, p) - map.lamperti(lower, p);
      double worst = 0;
      for (std::size_t i = 0; i < states.size(); ++i) {
        const double distance = action.chart.axes[0].direction * (placed[i] - placed[0]) / bound.scale();
        worst = std::max(worst, std::abs(distance - (map.lamperti(states[i], p) - map.lamperti(lower, p))) / span);
        CHECK(std::abs(back[i] - states[i]) < 1e-10 * (upper - lower));
      }
      // An exponent that is a parameter is moved off 1 by 1e-8.
      CHECK(worst < (map.diffusion == "x^p" ? 1e-7 : 1e-10));
    }
  }
}

TEST_CASE("the state's range follows from the formulas and the data") {
  const auto range_of = [](const char* drift, const char* diffusion, double value) {
    return describe(confined({.drift = drift, .diffusion = diffusion}, {value, value * 1.1}).ranges.front());
  };
  CHECK(range_of("-x", "s", 1) == "that are finite");
  CHECK(range_of("-x", "s*exp(x)", 1) == "that are finite");
  CHECK(range_of("-x", "s*sqrt(1 + x^2)", 1) == "that are finite");
  CHECK(range_of("-x", "s*x", 1) == "above 0");
  CHECK(range_of("-x", "s*x", -1) == "below 0");
  CHECK(range_of("a/x", "s", 1) == "above 0");
  CHECK(range_of("x*log(K/x)", "s", 1) == "above 0");
  CHECK(range_of("log1p(x)", "s", 1) == "above -1");
  CHECK(range_of("-x", "s*sqrt(x - x^2)", 0.5) == "between 0 and 1");
  CHECK(range_of("-a*tan(x)", "s", 3) == "between 1.57079632679 and 4.71238898038");
}

}  // namespace
}  // namespace bridgefit::testing
