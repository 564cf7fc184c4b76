#include <algorithm>
#include <random>

#include "bench/bench.hpp"
#include "simulated.hpp"

namespace bridgefit::bench {

Data daily_rates(std::size_t segments) {
  constexpr double kKappa = 0.05;
  constexpr double kMu = 4.4;
  constexpr double kSigma = 0.475;
  constexpr double kStep = 0.004;
  // The exact transition is a scaled noncentral chi-squared. Longer series are cut into stretches of the real length.
  const double scale = -kSigma * kSigma * std::expm1(-kKappa * kStep) / (4 * kKappa);
  std::chi_squared_distribution<double> central(4 * kKappa * kMu / (kSigma * kSigma) - 1);
  Random random(4);
  const auto next = [&](double from) {
    return scale *
           (std::pow(random.normal() + std::sqrt(from * std::exp(-kKappa * kStep) / scale), 2) + central(random));
  };
  Data data;
  for (std::size_t left = segments; left > 0;) {
    Series series = testing::chain_data(4.06, kStep, std::min<std::size_t>(left, 14'572), next).series.front();
    if (*std::min_element(series.values[0].begin(), series.values[0].end()) < 0.3) continue;  // as in the real series
    left -= series.times.size() - 1;
    data.series.push_back(std::move(series));
  }
  return data;
}

Workload workload(const std::string& name) {
  Workload load{name};
  load.data = name == "treasury-cir" ? daily_rates(14'572) : read_data("tests/reference/" + name + ".csv");
  load.options.sampling.seed = 1;
  if (name == "ou") {
    load.options.model = {.name = "ou"};
    load.options.priors = {"kappa ~ lognormal(0, 1)", "mu ~ normal(0, 5)", "sigma ~ lognormal(0, 1)"};
  } else if (name == "double-well") {
    load.options.model = {.name = "double-well", .fix = {{"centre", 0}}};
    load.options.priors = {"rate ~ lognormal(0, 1)", "well ~ lognormal(0, 1)", "sigma ~ lognormal(0, 1)"};
  } else if (name == "cir") {
    load.options.model = {.name = "cir"};
    load.options.priors = {"kappa ~ lognormal(0, 1)", "mu ~ lognormal(-3, 1)", "sigma ~ lognormal(-2, 1)"};
  } else {
    load.options.model = {.name = "cir"};
    load.options.priors = {"kappa ~ lognormal(-2, 1)", "mu ~ lognormal(1.5, 0.5)", "sigma ~ lognormal(0, 1)"};
  }
  return load;
}

double least_ess(const FitResult& result) {
  double least = result.parameters.front().summary.ess_bulk;
  for (const ParameterResult& parameter : result.parameters) least = std::min(least, parameter.summary.ess_bulk);
  return least;
}

}  // namespace bridgefit::bench
