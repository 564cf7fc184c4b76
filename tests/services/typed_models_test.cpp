#include <doctest/doctest.h>

#include <cmath>
#include <map>

#include "bridgefit/fit.hpp"
#include "bridgefit/simulate.hpp"

namespace bridgefit::testing {
namespace {

struct Typed {
  std::string name;
  ModelOptions model;  // with the true values fixed
  double from;
  double step;
};

// Each step is about a third of the relaxation time.
std::vector<Typed> typed_models() {
  const auto model = [](const char* drift, const char* diffusion, std::map<std::string, double> truth) {
    return ModelOptions{.drift = drift, .diffusion = diffusion, .fix = std::move(truth)};
  };
  return {
      {"hyperbolic", model("-a*x/sqrt(1 + x^2)", "s", {{"a", 1.5}, {"s", 0.8}}), 0, 0.3},
      {"Pearson IV", model("k*(m - x)", "s*sqrt(1 + x^2)", {{"k", 1}, {"m", 0.3}, {"s", 0.5}}), 0, 0.3},
      {"Pearson, free shape", model("-k*x", "sqrt(a + b*x^2)", {{"k", 1}, {"a", 0.5}, {"b", 0.3}}), 0, 0.2},
      {"3/2", model("k*x*(m - x)", "s*x^1.5", {{"k", 20}, {"m", 0.05}, {"s", 1.5}}), 0.05, 0.3},
      {"Ait-Sahalia",
       model("a/x - b + c*x - d*x^2", "s*x", {{"a", 0.5}, {"b", 0.6}, {"c", 0.6}, {"d", 0.5}, {"s", 0.4}}), 1, 0.3},
      {"theta-logistic", model("r*x*(1 - (x/K)^θ)", "s*x", {{"r", 0.6}, {"K", 500}, {"θ", 2}, {"s", 0.3}}), 20, 0.25},
      {"Allee", model("r*x*(x/A - 1)*(1 - x/100)", "s*x", {{"r", 0.25}, {"A", 20}, {"s", 0.15}}), 30, 0.3},
      {"Wright-Fisher", model("u*(1 - x) - v*x", "s*sqrt(x*(1 - x))", {{"u", 0.6}, {"v", 0.5}, {"s", 0.35}}), 0.5, 0.3},
      {"periodic", model("f - a*sin(x)", "s", {{"f", 0.4}, {"a", 1}, {"s", 0.9}}), 0, 0.4},
      {"Rayleigh", model("a/x - b*x", "s", {{"a", 1}, {"b", 0.5}, {"s", 0.5}}), 1, 0.3},
      {"Black-Karasinski", model("k*x*(m - log(x))", "s*x", {{"k", 0.5}, {"m", -3}, {"s", 0.3}}), 0.05, 0.5},
      {"saturating", model("-a*tanh(x - m)", "s*exp(0.2*x)", {{"a", 1}, {"m", 1}, {"s", 0.4}}), 1, 0.3},
  };
}

TEST_CASE("typed models converge with default options, and cover their true values as often as they should") {
  int intervals = 0;
  int covered = 0;
  double squares = 0;
  std::uint64_t seed = 0;
  for (const Typed& typed : typed_models()) {
    const Data data =
        simulate({.model = typed.model, .from = {typed.from}, .dt = typed.step, .steps = 250, .seed = ++seed}).data;
    ModelOptions free = typed.model;
    free.fix.clear();
    const FitResult result = fit(data, {.model = free, .sampling = {.seed = seed}});
    for (const Warning& warning : result.warnings) {
      INFO(typed.name, ": ", warning.message);
      CHECK((warning.code != "rhat" && warning.code != "low_ess" && warning.code != "discretisation"));
    }
    for (const ParameterResult& parameter : result.parameters) {
      const double truth = typed.model.fix.at(parameter.name);
      const double score = (parameter.summary.mean - truth) / parameter.summary.sd;
      INFO(typed.name, ": ", parameter.name, " is ", parameter.summary.mean);
      CHECK(std::abs(score) < 4);
      ++intervals;
      covered += parameter.summary.q5 < truth && truth < parameter.summary.q95 ? 1 : 0;
      squares += score * score;
    }
  }
  // Within 3 standard errors of 90% and of a mean square of 1. A model's intervals are dependent, so half of them
  // count.
  const double independent = intervals / 2.0;
  CHECK(static_cast<double>(covered) / intervals > 0.9 - 3 * std::sqrt(0.09 / independent));
  CHECK(std::abs(std::log(squares / intervals)) < 3 * std::sqrt(2 / independent));
}

}  // namespace
}  // namespace bridgefit::testing
