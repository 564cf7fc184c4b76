#include "model/prior.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "formula/derivative.hpp"
#include "model/factors.hpp"
#include "model/parameter_space.hpp"
#include "model/sde.hpp"
#include "says.hpp"

namespace bridgefit {
namespace {

using doctest::Approx;
using testing::check_says;

Prior prior_of(const std::string& text) { return parse_prior("p ~ " + text).prior; }

std::vector<Prior> examples() {
  std::vector<Prior> priors;
  for (const char* text : {"normal(-1, 2.5)", "lognormal(0.5, 0.8)", "student_t(3, 1, 2)", "student_t(0.8, 0, 1)",
                           "cauchy(2, 0.5)", "gamma(2.5, 3)", "gamma(0.5, 2)", "gamma(400, 20)", "inv_gamma(3, 2)",
                           "exponential(4)", "beta(2, 5)", "beta(0.6, 1.5)", "uniform(-2, 3)"}) {
    priors.push_back(prior_of(text));
  }
  return priors;
}

// The double exponential rule, which copes with poles and heavy tails. One end may be infinite.
double mass_between(const Prior& prior, double lower, double upper) {
  constexpr double kStep = 1.0 / 128;
  double sum = 0;
  for (int node = -640; node <= 640; ++node) {
    const double distance = std::exp(std::sinh(node * kStep));
    double weight = kStep * distance * std::cosh(node * kStep);
    double value = std::isinf(lower) ? upper - distance : lower + distance;
    if (std::isfinite(upper - lower)) {
      value = lower + (upper - lower) * distance / (1 + distance);
      weight *= (upper - lower) / ((1 + distance) * (1 + distance));
    }
    sum += weight * std::exp(prior.log_density(value).value);
  }
  return sum;
}

TEST_CASE("densities integrate to 1, and to the cdf") {
  for (const Prior& prior : examples()) {
    INFO(prior.text());
    for (const double probability : {0.05, 0.5, 0.7}) {
      const double cut = prior.quantile(probability);
      CHECK(prior.cdf(cut) == Approx(probability).epsilon(1e-12));
      CHECK(mass_between(prior, prior.support().lower, cut) == Approx(probability).epsilon(1e-9));
      CHECK(mass_between(prior, cut, prior.support().upper) == Approx(1 - probability).epsilon(1e-9));
    }
  }
}

TEST_CASE("derivatives match finite differences") {
  for (const Prior& prior : examples()) {
    for (const double probability : {0.1, 0.4, 0.9}) {
      const double value = prior.quantile(probability);
      const double step = 1e-5 * std::abs(value);
      const double slope = (prior.log_density(value + step).value - prior.log_density(value - step).value) / (2 * step);
      INFO(prior.text(), " at ", value);
      CHECK(prior.log_density(value).derivative == Approx(slope).epsilon(1e-6));
    }
  }
}

TEST_CASE("arguments mean what they mean in Stan") {
  const auto cdf = [](const char* text, double value) { return prior_of(text).cdf(value); };
  constexpr double kWithinOneSd = 0.8413447460685429;
  CHECK(cdf("normal(1, 3)", 4) == Approx(kWithinOneSd));
  CHECK(cdf("lognormal(1, 3)", std::exp(4.0)) == Approx(kWithinOneSd));
  CHECK(cdf("student_t(2, 1, 3)", 4) == Approx(0.5 + 0.5 / std::sqrt(3.0)));
  CHECK(cdf("cauchy(1, 3)", 4) == Approx(0.75));
  CHECK(cdf("gamma(2, 3)", 1) == Approx(1 - 4 * std::exp(-3.0)));
  CHECK(cdf("inv_gamma(2, 3)", 1) == Approx(4 * std::exp(-3.0)));
  CHECK(cdf("exponential(3)", 1) == Approx(1 - std::exp(-3.0)));
  CHECK(cdf("beta(3, 1)", 0.5) == Approx(0.125));
  CHECK(cdf("uniform(1, 5)", 2) == Approx(0.25));
}

TEST_CASE("the support is open, and quantiles hold at any scale") {
  for (const Prior& prior : examples()) {
    INFO(prior.text());
    for (const double value : {prior.quantile(0), prior.quantile(1), prior.support().lower - 1, std::nan("")}) {
      CHECK(prior.log_density(value).value == -kInfinity);
      CHECK(prior.log_density(value).derivative == 0);
    }
  }
  CHECK(prior_of("normal(1e7, 0.5)").quantile(0.975) - 1e7 == Approx(0.5 * 1.959964));
  CHECK(prior_of("exponential(1e200)").quantile(0.5) * 1e200 == Approx(std::numbers::ln2));
}

TEST_CASE("a law's formula follows its log density, in the value and in the arguments that are no shapes") {
  for (const Prior& prior : examples()) {
    INFO(prior.text());
    Graph graph;
    const std::vector<Expr> symbols = graph.new_inputs(1 + prior.arguments().size());
    const Expr formula = log_density_formula(prior.family(), symbols.front(), {symbols.begin() + 1, symbols.end()});
    const auto missing = [&](const Prior& law, double value) {
      std::vector<double> point = law.arguments();
      point.insert(point.begin(), value);
      CHECK(value_of(derivative(formula, symbols.front()), symbols, point) ==
            Approx(law.log_density(value).derivative));
      return law.log_density(value).value - value_of(formula, symbols, point);
    };
    std::vector<double> arguments = prior.arguments();
    if (prior.family() != Family::kBeta) arguments.back() *= 1.1;
    const Prior other(prior.text().substr(0, prior.text().find('(')), arguments);
    CHECK(missing(prior, prior.quantile(0.2)) == Approx(missing(other, prior.quantile(0.7))));
  }
}

TEST_CASE("a described prior is read back, also where it holds another parameter") {
  const Sde sde = make_sde({.drift = "-x", .diffusion = "s*x^p"});
  ModelDescription fitted = sde.description;
  fitted.parameters.at(0).prior = "lognormal(1 - 2*p, 2)";
  fitted.parameters.at(1).prior = "normal(0.5, 0.25)";
  const ParameterSpace space(described_priors(sde, fitted));
  for (const std::size_t i : {0, 1}) CHECK(space.text(i, sde.names) == fitted.parameters[i].prior);
  // log s is normal, with the mean 0 and the variance 4.25.
  CHECK(space.marginal_cdf(0, 3) == Approx(Prior("lognormal", {0, std::sqrt(4.25)}).cdf(3)).epsilon(1e-3));
  CHECK(space.marginal_cdf(0, -1) == 0);
  fitted.parameters.at(0).prior = "lognormal(1 - 2*q, 2)";
  check_says(testing::refusal([&] { described_priors(sde, fitted); }), {"'1 - 2*q' is not a number"});
}

TEST_CASE("a prior is read with any spacing and with formulas, and its text gives it back") {
  const NamedPrior named = parse_prior("  κ_1~student_t ( 3,log(2) , (1 + 1)/252 ) ;");
  CHECK(named.name == "κ_1");
  CHECK(named.prior.family() == Family::kStudentT);
  REQUIRE(named.prior.arguments().size() == 3);
  CHECK(named.prior.arguments()[1] == Approx(std::numbers::ln2));
  CHECK(named.prior.arguments()[2] == Approx(2.0 / 252).scale(0));
  CHECK(prior_of(named.prior.text()).arguments() == named.prior.arguments());
  CHECK(prior_of("normal(-0.50,1e0)").text() == "normal(-0.5, 1)");
}

TEST_CASE("a bad prior is refused with its cause") {
  const auto said = [](const char* statement) { return testing::refusal([&] { parse_prior(statement); }); };
  check_says(said("normal(0, 1)"), {"~", "kappa ~ lognormal(0, 1)"});
  check_says(said("2x ~ normal(0, 1)"), {"parameter's name"});
  check_says(said("mu ~ normall(0, 1)"), {"normall", "did you mean normal?"});
  check_says(said("mu ~ normal"), {"no arguments"});
  check_says(said("mu ~ normal()"), {"takes 2 arguments, not 0", "normal(mean, sd)"});
  check_says(said("mu ~ normal(0,5, 1)"), {"takes 2 arguments, not 3"});
  check_says(said("mu ~ normal(0, )"), {"argument 2 is empty"});
  check_says(said("mu ~ normal(0, 1"), {"closing bracket"});
  check_says(said("mu ~ normal(0, 1) T[0,]"), {"'T[0,]' follows"});
  check_says(said("mu ~ normal(0, -1)"), {"mu", "sd of normal is -1"});
  check_says(said("mu ~ normal(m, 1)"), {"mu", "'m' is not a number"});
  check_says(said("mu ~ normal(1/0, 1)"), {"the prior for mu"});
  check_says(said("mu ~ gamma(2, 0)"), {"rate of gamma is 0"});
  check_says(said("mu ~ uniform(2, 2)"), {"lower end"});
  check_says(said("mu ~ uniform(-1e308, 1e308)"), {"too large"});
}

}  // namespace
}  // namespace bridgefit
