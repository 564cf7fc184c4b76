// Studies of what follows a fit: forecasts' coverage, false alarms, and the trials of noise and of levels.
#include <doctest/doctest.h>

#include "bridgefit/forecast.hpp"
#include "equations.hpp"
#include "simulated.hpp"

namespace bridgefit::testing {
namespace {

bool mentions(const std::vector<Warning>& all, const std::string& code, const std::string& phrase = "") {
  return std::ranges::any_of(
      all, [&](const Warning& one) { return one.code == code && one.message.find(phrase) != std::string::npos; });
}

FitResult quick_fit(const Data& data, const ModelOptions& model, int seed) {
  return fit(data, {.model = model,
                    .sampling = {.chains = 1, .warmup = 100, .draws = 100, .sweeps = 1, .seed = seed, .threads = 1},
                    .sketch = false});
}

TEST_CASE("study: 90% forecasts of a noisy double well cover 90%") {
  constexpr int kSeries = 500;
  constexpr std::size_t kKnown = 8;
  const std::string equations = "dx = a*(x - x^3) dt + s dW; start x ~ normal(0, 1); observe y ~ normal(x, 0.3)";
  const Data whole = simulate({.model = {.fix = {{"a", 1}, {"s", 0.7}}, .equations = equations},
                               .dt = 0.5,
                               .steps = kKnown + 3,
                               .paths = kSeries,
                               .seed = 2,
                               .hidden = true})
                         .data;
  Data known{.value_columns = {"y"}};
  for (const Series& series : whole.series) {
    Series& start =
        known.series.emplace_back(Series{.times = series.times, .values = {series.values[0]}, .name = series.name});
    start.times.resize(kKnown);
    start.values[0].resize(kKnown);
  }
  const FitResult result = fit(known, options_for(equations, 300));
  CHECK_FALSE(mentions(result.warnings, "poor_fit"));
  const Forecast found =
      forecast(result, {.horizon = 2, .steps = 4, .probabilities = {0.05, 0.95}, .paths = 600, .seed = 1});
  for (const std::size_t ahead : {1, 4}) {
    for (const std::size_t column : {0, 1}) {
      double covered = 0;
      for (std::size_t i = 0; i < kSeries; ++i) {
        const auto& ends = (column == 0 ? found.series[i].observations : found.series[i].states).at(0).quantiles;
        const double truth = whole.series[i].values.at(column)[kKnown - 1 + ahead];
        covered += ends[0][ahead] < truth && truth < ends[1][ahead] ? 1.0 / kSeries : 0;
      }
      MESSAGE(std::string(column == 0 ? "the column" : "the state"), ", ", ahead, " ahead: ", covered);
      CHECK(std::abs(covered - 0.9) < 3 * std::sqrt(0.09 / kSeries));
    }
  }
}

TEST_CASE("study: noise in an exact fit's data gets a warning or a note") {
  int told = 0;
  for (int seed = 0; seed < 40; ++seed) {
    Data data = OrnsteinUhlenbeck{0.2, 0, 1}.sample(1, 299, seed);
    Random random(100 + seed);
    for (double& value : data.series[0].values[0]) value += 0.7 * random.normal();
    const FitResult result = quick_fit(data, {.name = "ou"}, seed);
    told += mentions(result.warnings, "poor_fit", "Measurement noise") || mentions(result.notes, "noise") ? 1 : 0;
  }
  MESSAGE(told, " of 40");
  CHECK(told >= 38);
}

TEST_CASE("study: a pooled fit tells of series that differ, and of no others") {
  const std::string equations =
      "dx = (m - x) dt + dW; vary m ~ normal(5, spread); start x ~ normal(m, 0.7); observe y = x";
  const auto pooled = [&](double spread) {
    return quick_fit(simulated(equations, {{"spread", spread}}, 20, 30), {.name = "ou"}, 1);
  };
  const FitResult differing = pooled(1);
  CHECK(mentions(differing.warnings, "poor_fit", "Series that differ"));
  CHECK(differing.advice.at(0).options.at("vary") == std::vector<std::string>{"mu"});
  CHECK_FALSE(mentions(pooled(1e-6).warnings, "poor_fit"));
}

}  // namespace
}  // namespace bridgefit::testing
