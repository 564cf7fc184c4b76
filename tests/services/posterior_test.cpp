#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "bridgefit/fit.hpp"
#include "engines/bridge/kernel.hpp"
#include "says.hpp"
#include "simulated.hpp"

namespace bridgefit::testing {
namespace {

FitOptions ou_options() {
  return {.model = {.name = "ou"},
          .priors = {"kappa ~ lognormal(0, 1)", "mu ~ normal(0, 5)", "sigma ~ lognormal(0, 1)"},
          .sampling = {.seed = 1}};
}

struct Moments {
  double mean = 0;
  double sd = 0;
};

// The closed-form likelihood under the priors of ou_options(), on a grid in log kappa, mu and log sigma.
std::array<Moments, 3> exact_posterior(const Series& series) {
  const OrnsteinUhlenbeck centre{1, 2, 0.7};
  std::array<Moments, 3> moments{};
  double total = 0;
  for (int cell = 0; cell < 31 * 31 * 31; ++cell) {
    const std::array steps{cell % 31 - 15, cell / 31 % 31 - 15, cell / 961 - 15};
    const OrnsteinUhlenbeck at{std::exp(0.08 * steps[0]), 2 + 0.035 * steps[1], 0.7 * std::exp(0.035 * steps[2])};
    const double prior = -(std::pow(std::log(at.kappa), 2) + at.mu * at.mu / 25 + std::pow(std::log(at.sigma), 2)) / 2;
    const double weight = std::exp(at.log_likelihood(series) + prior + 100 * std::log(centre.variance(0.7)) + 100);
    total += weight;
    const std::array values{at.kappa, at.mu, at.sigma};
    for (std::size_t i = 0; i < 3; ++i) {
      moments[i].mean += weight * values[i];
      moments[i].sd += weight * values[i] * values[i];
    }
  }
  for (Moments& one : moments) one = {one.mean / total, std::sqrt(one.sd / total - std::pow(one.mean / total, 2))};
  return moments;
}

TEST_CASE("the posterior matches that of the closed-form likelihood") {
  const Data data = OrnsteinUhlenbeck{1, 2, 0.7}.sample(0.7, 200, 1);
  const std::array<Moments, 3> exact = exact_posterior(data.series.front());
  FitOptions options = ou_options();
  options.sampling.draws = 3000;
  options.sampling.level = 1;
  for (const auto& [sampler, sweeps] : {std::pair("zigzag", 1), std::pair("auto", 1), std::pair("auto", 3)}) {
    options.sampling.sampler = sampler;
    options.sampling.sweeps = sweeps;
    const FitResult result = fit(data, options);
    CHECK(result.warnings.empty());
    for (std::size_t i = 0; i < 3; ++i) {  // within 4 Monte Carlo errors
      const Summary& summary = result.parameters[i].summary;
      CHECK(std::abs(summary.mean - exact[i].mean) < 4 * summary.mcse_mean);
      CHECK(std::abs(summary.sd / exact[i].sd - 1) < 4 / std::sqrt(summary.ess_tail));
    }
  }
}

TEST_CASE("sigma's ESS does not fall as the level rises") {
  const Data data = OrnsteinUhlenbeck{1, 2, 0.7}.sample(0.5, 60, 2);
  const auto ess_at = [&](int level) {
    FitOptions options = ou_options();
    options.sampling = {.chains = 2, .draws = 1500, .sweeps = 1, .seed = 1, .level = level};
    return fit(data, options).parameters.back().summary.ess_bulk;
  };
  // Each ESS has a Monte Carlo error of about 8%, so this allows 4 of their ratio's. Holding paths fixed gives 1/16.
  CHECK(ess_at(4) > 0.6 * ess_at(0));
}

TEST_CASE("one seed gives the same draws on any number of threads, and chains differ") {
  const Data data = OrnsteinUhlenbeck{1, 2, 0.7}.sample(0.7, 1500, 3);
  const auto draws_on = [&](int threads, int chains) {
    const SamplingOptions sampling{.chains = chains, .warmup = 30, .draws = 20, .seed = 7, .threads = threads};
    return fit(data, {.model = {.name = "sine"}, .sampling = sampling}).parameters.front().draws;
  };
  const std::vector<std::vector<double>> alone = draws_on(1, 2);
  CHECK(draws_on(2, 2) == alone);
  CHECK(draws_on(2, 1).front() == alone.front());
  CHECK(alone.front() != alone.back());
}

TEST_CASE("chains start apart, but at the values that --init gives if they are near the peak") {
  const Data data = OrnsteinUhlenbeck{1, 2, 0.7}.sample(0.7, 100, 4);
  FitOptions options = ou_options();
  options.init = {{"kappa", 0.9}};
  const BridgeEngine engine(data, options);
  const Gibbs first(engine, 0);
  const Gibbs second(engine, 1);
  CHECK(first.parameters()[0] == doctest::Approx(0.9));
  CHECK(first.parameters()[1] != second.parameters()[1]);
  options.init = {{"kappa", 1e4}};
  CHECK(Gibbs(BridgeEngine(data, options), 0).parameters()[0] < 10);
}

TEST_CASE("a level that is too coarse is warned of, and the chosen one is not") {
  const Data data = OrnsteinUhlenbeck{1, 2, 0.7}.sample(1.5, 2000, 5);
  FitOptions options = ou_options();
  options.model.fix = {{"sigma", 0.7}};
  options.priors.pop_back();
  options.sampling = {.chains = 2, .warmup = 200, .draws = 600, .seed = 1};
  CHECK(fit(data, options).discretisation.estimated_bias_sd < 0.1);
  options.sampling.level = 0;
  options.sampling.action = "truncated";
  const FitResult coarse = fit(data, options);
  CHECK(std::any_of(coarse.warnings.begin(), coarse.warnings.end(),
                    [](const Warning& warning) { return warning.code == "discretisation"; }));
}

TEST_CASE("bad data and options are refused by name") {
  const Data good = data_of({0, 1, 2, 3}, {{1, 2, -0.5, 1}});
  const auto refused = [](const Data& data, const FitOptions& options) { return refusal([&] { fit(data, options); }); };
  const ModelOptions ou{.name = "ou"};
  check_says(refused(good, {.model = {.name = "cir"}}), {"observation 3", "-0.5", "above 0", "1 row is"});
  check_says(refused(good, {.model = {.drift = "-x", .diffusion = "s*sqrt(x*(1.5 - x))"}}), {"between 0 and 1.5"});
  check_says(refused(data_of({0, 1, 2}, {{2, 2, 2}}), {ou}), {"constant"});
  check_says(refused(data_of({0}, {{2}}), {ou}), {"observation"});
  check_says(refused(data_of({0, 2, 1}, {{1, 2, 3}}), {ou}), {"observation 3", "sort"});
  check_says(refused(data_of({0, 1, 2}, {{1, NAN, 3}}), {ou}), {"observation 2", "finite"});
  check_says(refused(good, {.model = {.name = "vasicekk"}}), {"vasicek?"});
  check_says(refused(good, {ou, {"kapa ~ normal(0, 1)"}}), {"kapa", "kappa?"});
  check_says(refused(good, {ou, {"kappa ~ uniform(-2, -1)"}}), {"above 0", "no mass"});
  check_says(refused(good, {ou, {"mu ~ normal(0, 1)", "mu ~ normal(0, 2)"}}), {"two priors"});
  check_says(refused(good, {.model = ou, .init = {{"sigma", -1}}}), {"sigma", "-1"});
  check_says(refused(good, {.model = {.name = "ou", .fix = {{"sigma", 0}}}}), {"sigma", "above 0"});
  check_says(refused(good, {.model = {.name = "brownian", .fix = {{"mu", 0}, {"sigma", 1}}}}), {"nothing to fit"});
  check_says(refused(good, {.model = ou, .sampling = {.sampler = "zigzg"}}), {"zigzag?"});
  check_says(refused(good, {.model = ou, .sampling = {.level = 40}}), {"--level", "14"});
}

}  // namespace
}  // namespace bridgefit::testing
