#include <doctest/doctest.h>

#include "bridgefit/fit.hpp"
#include "sampler/convergence.hpp"
#include "simulated.hpp"
#include "support/statistics.hpp"

namespace bridgefit::testing {
namespace {

// Of log kappa, under kappa ~ lognormal(-8, 4) and mu ~ normal(0, 1e4), with sigma 1 and gaps of 1. The likelihood is
// normal in mu, which leaves one integral.
double exact_mean(const Values& values) {
  double mass = 0;
  double moment = 0;
  for (double place = -30; place < 1; place += 0.01) {
    const double rate = std::exp(place);
    const double pull = -std::expm1(-rate);
    const double variance = -std::expm1(-2 * rate) / (2 * rate);
    double precision = 1e-8;
    double slope = 0;
    double log_density = -std::pow((place + 8) / 4, 2) / 2;
    for (std::size_t row = 1; row < values.size(); ++row) {
      const double change = values[row] - (1 - pull) * values[row - 1];
      precision += pull * pull / variance;
      slope += pull * change / variance;
      log_density -= (change * change / variance - 1 + std::log(variance)) / 2;
    }
    const double weight = std::exp(log_density + slope * slope / precision / 2) / std::sqrt(precision);
    mass += weight;
    moment += weight * place;
  }
  return moment / mass;
}

TEST_CASE("a funnel over four powers of ten is sampled whole, by the bridges and by Kalman's filter") {
  const Data data = OrnsteinUhlenbeck{0.03, 0, 1}.sample(1, 300, 3);
  const double exact = exact_mean(data.series.front().values.front());
  for (const std::string observed : {"x = x", "x ~ normal(x, 1e-4); start x ~ normal(0, 10)"}) {
    const FitResult result = fit(data, {.model = {.equations = "dx = kappa*(mu - x) dt + dW; observe " + observed},
                                        .priors = {"kappa ~ lognormal(-8, 4)", "mu ~ normal(0, 1e4)"},
                                        .sampling = {.seed = 1}});
    INFO(result.model.engine);
    std::vector<Values> logs = result.parameters.front().draws;
    for (Values& chain : logs) std::ranges::transform(chain, chain.begin(), [](double rate) { return std::log(rate); });
    const Summary found = summarise(logs);
    CHECK(found.ess_bulk > 800);
    CHECK(std::abs(found.mean - exact) < 4 * found.mcse_mean);
    for (const Warning& warning : result.warnings) CHECK_MESSAGE(warning.code != "divergences", warning.message);
  }
}

TEST_CASE("a thin curved ridge under long gaps is one peak, and mixes") {
  const Data data = OrnsteinUhlenbeck{2, 3e5, 500}.sample(1.5, 1000, 1);
  const FitResult result = fit(data, {.model = {.drift = "a - b*x", .diffusion = "s"}, .sampling = {.seed = 1}});
  CHECK(result.settings.action == "exact");
  for (const Warning& warning : result.warnings) CHECK_MESSAGE(warning.code == "prior_dominates", warning.message);
}

}  // namespace
}  // namespace bridgefit::testing
