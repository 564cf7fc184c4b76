// Scores, densities and forecasts against Kalman's filter, written out here.
#include <doctest/doctest.h>

#include <numbers>

#include "bridgefit/compare.hpp"
#include "bridgefit/forecast.hpp"
#include "equations.hpp"
#include "says.hpp"
#include "services/engines.hpp"
#include "support/special_functions.hpp"
#include "support/statistics.hpp"

namespace bridgefit::testing {
namespace {

// The second is the same model, but not linear to the letter, so particles take it.
const std::vector<std::string> kRoutes{"dx = -0.6*x dt + s dW", "dx = (-0.6*x + 1e-9*sin(x)) dt + s dW"};
const std::string kRest = "; start x ~ normal(0, 1); observe y ~ normal(x, 0.5); prior s ~ lognormal(0, 0.3)";

struct Kalman {
  Kalman(const Series& series, double noise) : s(noise) {
    for (std::size_t row = 0; row < series.times.size(); ++row) {
      if (row > 0) advance(series.times[row] - series.times[row - 1]);
      const double miss = series.values[0][row] - mean;
      if (std::isnan(miss)) continue;
      const double total = variance + 0.25;
      scores.push_back(miss / std::sqrt(total));
      log_densities.push_back(-(miss * miss / total + std::log(2 * std::numbers::pi * total)) / 2);
      mean += variance / total * miss;
      variance *= 0.25 / total;
    }
  }

  void advance(double gap) {
    const double kept = std::exp(-0.6 * gap);
    mean *= kept;
    variance = kept * kept * variance + s * s * (1 - kept * kept) / 1.2;
  }

  double s;
  double mean = 0;
  double variance = 1;
  std::vector<double> scores;
  std::vector<double> log_densities;
};

FitResult fitted(const std::string& route) {
  Data data = simulated(kRoutes[0] + kRest, {{"s", 1}}, 40);
  data.series[0].values[0][7] = kNaN;
  data.series[0].values[0].back() = 2.5;
  return fit(data, options_for(route + kRest));
}

double rms_difference(const std::vector<double>& found, const std::vector<double>& expected) {
  REQUIRE(found.size() == expected.size());
  double squares = 0;
  for (std::size_t i = 0; i < found.size(); ++i) squares += std::pow(found[i] - expected[i], 2);
  return std::sqrt(squares / static_cast<double>(found.size()));
}

TEST_CASE("given the past: scores and densities are Kalman's, with particles too") {
  for (const std::string& route : kRoutes) {
    INFO(route);
    const FitResult result = fitted(route);
    const Series& series = result.data.series[0];
    // A score from 1024 particles has a Monte Carlo error of about 0.03, and a density from fewer of about 0.05.
    const bool is_exact = route == kRoutes[0];
    std::vector<double> scores = predictive_of(result)->scores(std::vector{0.9})[0];
    std::erase_if(scores, [](double score) { return std::isnan(score); });
    CHECK(rms_difference(scores, Kalman(series, 0.9).scores) < (is_exact ? 1e-9 : 3 * 0.03));
    const std::vector<std::vector<double>> densities = pointwise_log_likelihood(result, {.thin = 100});
    REQUIRE(densities.size() == 10);
    for (std::size_t i = 0; i < densities.size(); ++i) {
      CHECK(rms_difference(densities[i], Kalman(series, result.parameters[0].draws[0][100 * i]).log_densities) <
            (is_exact ? 1e-9 : 3 * 0.05));
    }
  }
}

TEST_CASE("given the past: forecasts of the state and of the column are Kalman's") {
  for (const std::string& route : kRoutes) {
    INFO(route);
    const FitResult result = fitted(route);
    const SeriesForecast found =
        forecast(result, {.horizon = 1, .steps = 2, .probabilities = {0.1, 0.9}, .seed = 1}).series.at(0);
    for (std::size_t time = 1; time <= 2; ++time) {
      const auto chance_below = [&](double value, double noise) {
        std::vector<double> chances;
        for (const double s : result.parameters[0].draws[0]) {
          Kalman law(result.data.series[0], s);
          law.advance(0.5 * static_cast<double>(time));
          chances.push_back(normal_cdf((value - law.mean) / std::sqrt(law.variance + noise)));
        }
        return mean_of(chances);
      };
      // The paths share 1000 draws of the last state, so a probability of 0.1 has a Monte Carlo error of 0.005.
      for (std::size_t i = 0; i < 2; ++i) {
        const double expected = i == 0 ? 0.1 : 0.9;
        CHECK(std::abs(chance_below(found.states.at(0).quantiles[i][time], 0) - expected) < 4 * 0.005);
        CHECK(std::abs(chance_below(found.observations.at(0).quantiles[i][time], 0.25) - expected) < 4 * 0.005);
      }
    }
  }
}

TEST_CASE("compare: runs of any engine, without the first row where one conditions on it") {
  const Data data = simulated("dx = -0.2*x dt + s dW" + kRest, {{"s", 0.5}}, 300);
  FitOptions options{.model = {.name = "ou"}, .sampling = {.chains = 1, .draws = 400, .seed = 1}};
  std::vector runs{fit(data, options)};
  options.model.noise = "normal";
  runs.push_back(fit(data, options));
  const Comparison comparison = compare(runs, {.names = {"exact", "noisy"}});
  CHECK(comparison.runs[0].name == "noisy");
  CHECK(comparison.runs[1].difference < -2 * comparison.runs[1].difference_se);
  for (const ComparedRun& run : comparison.runs) CHECK(run.pointwise_elpd.size() == 300);
}

TEST_CASE("compare: counts and densities are not ranked") {
  const std::string state = "dx = -(x - 3) dt + s dW; start x ~ normal(3, 0.3); ";
  const Data data = simulated(state + "observe y ~ poisson(exp(x))", {{"s", 0.4}}, 20);
  const std::vector runs{fit(data, options_for(state + "observe y ~ poisson(exp(x))", 50)),
                         fit(data, options_for(state + "observe y ~ lognormal(x, 0.2)", 50))};
  check_says(refusal([&] { compare(runs); }), {"counts", "densit"});
}

}  // namespace
}  // namespace bridgefit::testing
