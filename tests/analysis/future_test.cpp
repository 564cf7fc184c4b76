// Forecasts under future inputs, of new series, and from draws that explode.
#include <doctest/doctest.h>

#include <sstream>

#include "analysis/known_laws.hpp"
#include "bridgefit/compare.hpp"
#include "bridgefit/forecast.hpp"
#include "equations.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

Data future_from(const std::string& text, const FitResult& result) {
  std::istringstream input(text);
  return read_future(input, "plan.csv", result);
}

bool has_code(const std::vector<Warning>& all, const std::string& code) {
  return std::ranges::count(all, code, &Warning::code) > 0;
}

TEST_CASE("a future file's inputs and doses act at their times") {
  const FitOptions options = options_for(
      "input heat; input dose; dx = (heat - x) dt + s dW; add dose to x; observe y = x; prior s ~ uniform(0.01, 0.02)",
      100);
  std::istringstream input("time,y,heat,dose\n0,1,1,\n1,1.01,1,\n2,0.99,1,\n3,1,1,\n");
  const FitResult result = fit(read_data(input, "room.csv", reading_for(options.model)), options);
  const auto last_mean = [&](const ForecastOptions& wanted) {
    const SeriesForecast series = forecast(result, wanted).series.at(0);
    CHECK(series.times.back() == 6);
    return series.states.at(0).mean.back();
  };
  // The mean of 10,000 paths has a Monte Carlo error of 0.0001.
  const Data plan = future_from("time,heat,dose\n4,3,\n5,3,2\n6,3,\n", result);
  CHECK(std::abs(last_mean({.seed = 1, .future = plan}) - (3 - 2 * std::exp(-2) + 2 * std::exp(-1))) < 5e-4);
  CHECK(std::abs(last_mean({.horizon = 3, .seed = 1}) - 1) < 5e-4);
  CHECK(has_code(forecast(result, {.horizon = 3, .paths = 100, .seed = 1}).notes, "future_input"));
  check_says(refusal([&] { future_from("time,heat\n4,warm\n", result); }), {"plan.csv", "warm"});
}

TEST_CASE("a known series keeps its own parameter, and a new one draws from the population") {
  const std::string equations =
      "dx = (m - x) dt + 0.1 dW; vary m ~ normal(0, spread); start x ~ normal(m, 0.07); observe y = x";
  const FitResult result = fit(simulated(equations, {{"spread", 2}}, 20, 30), options_for(equations, 500));
  const auto ahead = [&](ForecastOptions wanted) {
    wanted.horizon = 10;
    wanted.probabilities = {normal_cdf(-1), normal_cdf(1)};
    wanted.seed = 1;
    const Forecast found = forecast(result, wanted);
    REQUIRE(found.series.size() == 1);
    const std::vector<std::vector<double>>& ends = found.series[0].states.at(0).quantiles;
    return std::pair((ends[1].back() + ends[0].back()) / 2, (ends[1].back() - ends[0].back()) / 2);
  };
  // Centres and widths have Monte Carlo errors of 0.015 widths.
  const Summary& own = result.by_series[3][0].summary;
  const auto [centre, width] = ahead({.series = {result.data.series[3].name}});
  CHECK(std::abs(centre - own.mean) < 4 * 0.015 * width);
  CHECK(std::abs(width / std::hypot(own.sd, 0.1 / std::numbers::sqrt2) - 1) < 4 * 0.015);
  const auto [new_centre, new_width] = ahead({.new_series = true});
  CHECK(std::abs(new_centre) < 4 * 0.015 * new_width);
  CHECK(std::abs(new_width / result.parameters[0].summary.mean - 1) < 4 * 0.015);
  check_says(refusal([&] { ahead({.series = {"nobody"}}); }), {"nobody"});
}

TEST_CASE("a few extreme draws are counted, and end neither a forecast nor a comparison") {
  const auto with_wild = [](std::size_t count) {
    std::vector<double> rates(count, 1e9);
    while (rates.size() < 200) rates.push_back(-1 - static_cast<double>(rates.size()) / 1000);
    return result_with({.drift = {"a*x^3"}, .diffusion = {"0.3"}}, data_of({0, 1, 2, 3}, {{0.5, 0.3, 0.6, 0.8}}),
                       {{"a", rates}});
  };
  const ForecastOptions options{.horizon = 2, .paths = 400, .seed = 1};
  const Forecast found = forecast(with_wild(2), options);
  CHECK(found.series[0].failed_paths == 4);
  CHECK(has_code(found.warnings, "bad_draws"));
  CHECK(std::abs(found.series[0].states[0].mean.back()) < 1);
  CHECK_THROWS_AS(forecast(with_wild(100), options), RunError);
  for (const ComparedRun& run : compare({with_wild(2), with_wild(0)}).runs) {
    CHECK(std::isfinite(run.elpd));
    CHECK(run.bad_draws == (run.name == "run 1" ? 2 : 0));
  }
}

}  // namespace
}  // namespace bridgefit::testing
