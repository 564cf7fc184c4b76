#include "bridgefit/forecast.hpp"

#include <doctest/doctest.h>

#include "analysis/forecast_times.hpp"
#include "model/sde.hpp"
#include "says.hpp"
#include "simulated.hpp"
#include "support/special_functions.hpp"

namespace bridgefit {
namespace {

using testing::check_says;
using testing::refusal;

using Draw = std::map<std::string, double>;

constexpr int kPaths = 20000;
constexpr double kErrors = 4;  // Monte Carlo errors allowed

// A posterior of the given draws, for a series that ends at `last` at time 3.
FitResult result_with(const ModelOptions& model, const std::vector<Draw>& draws, const std::vector<double>& last) {
  const Sde sde = make_sde(model);
  FitResult result{.model = sde.description, .data = testing::data_of({1, 2, 3}, {})};
  for (const double value : last) result.data.series[0].values.push_back({1.1 * value, 0.9 * value, value});
  for (const std::string& name : sde.names) {
    ParameterResult parameter{.name = name, .summary = {.q50 = draws.front().at(name)}, .draws = {{}}};
    for (const Draw& draw : draws) parameter.draws[0].push_back(draw.at(name));
    result.parameters.push_back(parameter);
  }
  return result;
}

// The true probability below each quantile is the nominal one, to within a binomial error.
void check_quantiles(const Forecast& outlook, std::size_t series, std::size_t state,
                     const std::function<double(double value, double ahead)>& cdf) {
  const std::vector<double>& times = outlook.series.at(series).times;
  for (std::size_t index = 0; index < outlook.settings.probabilities.size(); ++index) {
    const double probability = outlook.settings.probabilities[index];
    const std::vector<double>& quantile = outlook.series[series].states.at(state).quantiles.at(index);
    for (std::size_t time = 1; time < times.size(); ++time) {
      INFO("quantile ", probability, " at ", times[time]);
      CHECK(std::abs(cdf(quantile.at(time), times[time] - times[0]) - probability) <
            kErrors * std::sqrt(probability * (1 - probability) / kPaths));
    }
  }
}

double ou_cdf(const testing::OrnsteinUhlenbeck& law, double from, double value, double ahead) {
  return normal_cdf((value - law.mean(from, ahead)) / std::sqrt(law.variance(ahead)));
}

// That Brownian motion with a drift towards a level, at a distance, reaches it.
double passage_probability(double distance, double drift, double sigma, double time) {
  const double sd = sigma * std::sqrt(time);
  return normal_cdf((drift * time - distance) / sd) +
         std::exp(2 * drift * distance / (sigma * sigma)) * normal_cdf((-drift * time - distance) / sd);
}

void check_crossing(const Crossing& crossing, double exact) {
  INFO("level ", crossing.level, ": ", crossing.probability, " for ", exact);
  CHECK(std::abs(crossing.probability - exact) < kErrors * crossing.mcse);
  CHECK(crossing.mcse < 1.2 * std::sqrt(exact * (1 - exact) / kPaths));
}

TEST_CASE("a forecast of the OU model is the mixture of its draws' normal laws, for each series") {
  FitResult result = result_with(
      {.name = "ou"}, {{{"kappa", 1.5}, {"mu", 2}, {"sigma", 0.5}}, {{"kappa", 0.4}, {"mu", 3}, {"sigma", 1}}}, {1});
  result.data.series.push_back({.times = {5, 7}, .values = {{3, 4}}});
  const Forecast outlook = forecast(result, {.horizon = 4, .paths = kPaths, .seed = 1});
  CHECK(outlook.series.at(0).times == std::vector<double>{3, 4, 5, 6, 7});
  CHECK(outlook.series.at(1).times == std::vector<double>{7, 9, 11});
  for (const std::size_t series : {0, 1}) {
    const double from = result.data.series[series].values[0].back();
    check_quantiles(outlook, series, 0, [&](double value, double ahead) {
      return (ou_cdf({1.5, 2, 0.5}, from, value, ahead) + ou_cdf({0.4, 3, 1}, from, value, ahead)) / 2;
    });
    const StateForecast& state = outlook.series[series].states[0];
    CHECK(state.paths.size() == 100);
    CHECK(state.paths.back().front() == from);
    const double mean = (2 + (from - 2) * std::exp(-6) + 3 + (from - 3) * std::exp(-1.6)) / 2;
    CHECK(std::abs(state.mean.back() - mean) < kErrors / std::sqrt(kPaths));  // the sd is under 1
  }
}

TEST_CASE("a forecast of the CIR model is noncentral chi-square, on both sides of Feller's condition") {
  constexpr double kKappa = 0.8;
  constexpr double kMu = 0.5;
  constexpr double kFrom = 0.3;
  for (const double sigma : {0.4, 1.1}) {
    const FitResult result =
        result_with({.name = "cir"}, {{{"kappa", kKappa}, {"mu", kMu}, {"sigma", sigma}}}, {kFrom});
    check_quantiles(forecast(result, {.horizon = 2, .paths = kPaths, .seed = 2}), 0, 0,
                    [&](double value, double ahead) {
                      const double rate = 2 * kKappa / (sigma * sigma * -std::expm1(-kKappa * ahead));
                      const double count = rate * kFrom * std::exp(-kKappa * ahead);
                      double sum = 0;
                      for (int n = 0; n < 100; ++n) {
                        sum += std::exp(n * std::log(count) - count - log_gamma(n + 1)) *
                               lower_incomplete_gamma(2 * kKappa * kMu / (sigma * sigma) + n, rate * value);
                      }
                      return sum;
                    });
  }
}

TEST_CASE("each of several states has its own law and its own crossings") {
  const FitResult result = result_with({.diffusion = "s", .potential = "a*u^2/2 - 0.3*v", .states = {"u", "v"}},
                                       {{{"a", 1}, {"s", 0.7}}}, {2, -1});
  const Forecast outlook = forecast(result, {.horizon = 2, .crossings = {{0, "v"}}, .paths = kPaths, .seed = 3});
  check_quantiles(outlook, 0, 0, [](double value, double ahead) { return ou_cdf({1, 0, 0.7}, 2, value, ahead); });
  check_quantiles(outlook, 0, 1, [](double value, double ahead) {
    return normal_cdf((value + 1 - 0.3 * ahead) / (0.7 * std::sqrt(ahead)));
  });
  check_crossing(outlook.series[0].crossings.at(0), passage_probability(1, 0.3, 0.7, 2));
  check_says(refusal([&] { forecast(result, {.horizon = 1, .crossings = {{0}}}); }), {"--cross u=0"});
  check_says(refusal([&] { forecast(result, {.horizon = 1, .crossings = {{0, "w"}}}); }), {"no state 'w'"});
}

TEST_CASE("crossings between grid points count, even with one step") {
  const FitResult brownian = result_with({.name = "brownian"}, {{{"mu", 0.3}, {"sigma", 0.8}}}, {1});
  for (const int steps : {1, 8}) {
    const Forecast outlook = forecast(
        brownian, {.horizon = 2, .steps = steps, .crossings = {{2.5}, {0.2}, {1}}, .paths = kPaths, .seed = 4});
    const std::vector<Crossing>& crossings = outlook.series[0].crossings;
    check_crossing(crossings.at(0), passage_probability(1.5, 0.3, 0.8, 2));
    check_crossing(crossings.at(1), passage_probability(0.8, -0.3, 0.8, 2));
    CHECK((crossings[0].upwards && !crossings[1].upwards));
    CHECK(crossings.at(2).by_time == std::vector<double>(steps + 1, 1.0));
    const double halfway = steps == 1 ? 0 : passage_probability(1.5, 0.3, 0.8, 1);
    CHECK(std::abs(crossings[0].by_time.at(steps / 2) - halfway) < kErrors * crossings[0].mcse);
  }
}

TEST_CASE("crossings are right in a curved scale, under a pull, and near an end of the range") {
  const auto crossing_of = [](const FitResult& result, double level) {
    return forecast(result, {.horizon = 1, .steps = 1, .crossings = {{level}}, .paths = kPaths, .seed = 5})
        .series[0]
        .crossings.at(0);
  };
  check_crossing(crossing_of(result_with({.name = "gbm"}, {{{"mu", 0.1}, {"sigma", 0.6}}}, {10}), 15),
                 passage_probability(std::log(1.5), 0.1 - 0.18, 0.6, 1));
  // The OU process is a Brownian motion in another clock, and its mean stays a level there.
  check_crossing(crossing_of(result_with({.name = "ou"}, {{{"kappa", 1}, {"mu", 0}, {"sigma", 1}}}, {2}), 0),
                 passage_probability(2, 0, 1, std::expm1(2) / 2));
  // The Bessel process of dimension 3 is Brownian motion weighted by its distance from 0.
  const FitResult bessel = result_with({.drift = "c/x", .diffusion = "1"}, {{{"c", 1}}}, {0.6});
  check_crossing(crossing_of(bessel, 0.2), 0.2 / 0.6 * passage_probability(0.4, 0, 1, 1));
  check_says(forecast(bessel, {.horizon = 1, .crossings = {{1e-3}}, .paths = 2}).warnings.at(0).code, {"boundary"});
  check_says(refusal([&] { crossing_of(bessel, 0); }), {"above 0"});
}

TEST_CASE("a crossing's Monte Carlo error is its spread over chains and seeds") {
  constexpr int kRepeats = 100;
  Random random(6);
  double sum = 0;
  double squares = 0;
  double stated = 0;
  for (std::uint64_t seed = 0; seed < kRepeats; ++seed) {
    std::vector<Draw> draws;
    for (double mu = random.normal(); draws.size() < 400; mu = 0.6 * mu + 0.8 * random.normal()) {
      draws.push_back({{"mu", mu}, {"sigma", 0.5}});
    }
    const Crossing crossing = forecast(result_with({.name = "brownian"}, draws, {1}),
                                       {.horizon = 1, .crossings = {{1.5}}, .paths = 1600, .seed = seed})
                                  .series[0]
                                  .crossings[0];
    sum += crossing.probability;
    squares += crossing.probability * crossing.probability;
    stated += crossing.mcse / kRepeats;
  }
  const double spread = std::sqrt((squares - sum * sum / kRepeats) / (kRepeats - 1));
  CHECK(std::abs(spread / stated - 1) < kErrors / std::sqrt(2 * kRepeats));
}

TEST_CASE("a seed gives one forecast on any number of threads") {
  const FitResult result = result_with({.name = "gbm"}, {{{"mu", 0.1}, {"sigma", 0.6}}}, {10});
  const Forecast first = forecast(result, {.horizon = 3, .crossings = {{12}}, .paths = 1000});
  ForecastOptions again = first.settings;
  again.threads = 1;
  CHECK(forecast_json(forecast(result, again)) == forecast_json(first));
  ++*again.seed;
  CHECK(forecast_paths_csv(forecast(result, again)) != forecast_paths_csv(first));
}

TEST_CASE("bad options are refused, and an explosion names its parameters") {
  const FitResult result = result_with({.drift = "a*x^3", .diffusion = "1"}, {{{"a", 2}}}, {3});
  check_says(refusal([&] { forecast(result, {.horizon = -1}); }), {"above 0"});
  check_says(refusal([&] { forecast(result, {.horizon = 1, .horizon_unit = "d"}); }), {"plain numbers"});
  check_says(refusal([&] { forecast(result, {.horizon = 1, .probabilities = {5}}); }), {"between 0 and 1"});
  check_says(refusal([&] { forecast(result, {.horizon = 1, .steps = 1000, .paths = 1000000}); }), {"memory"});
  check_says(refusal([&] { forecast({}, {.horizon = 1}); }), {"no draws"});
  check_says(refusal<RunError>([&] { forecast(result, {.horizon = 5, .paths = 1, .seed = 1}); }), {"a = 2"});
}

TEST_CASE("a forecast's dates keep to the series' calendar") {
  using Texts = std::vector<std::string>;
  const auto dates = [](const std::vector<double>& days, double horizon, const char* unit,
                        std::optional<int> steps = {}) {
    Data data{.series = {{}}, .time_unit = "year", .time_origin = 1577836800};  // 2020-01-01
    for (const double day : days) data.series[0].times.push_back(day / 365.25);
    return forecast_times(data, data.series[0], horizon_in_data_unit(horizon, unit, data), steps).dates;
  };
  CHECK(dates({0, 91, 182}, 0.75, "") == Texts{"2020-07-01", "2020-10-01", "2021-01-01", "2021-04-01"});
  CHECK(dates({-32, -1}, 3, "months") == Texts{"2019-12-31", "2020-01-31", "2020-02-29", "2020-03-31"});
  CHECK(dates({56, 57, 58}, 2, "d") == Texts{"2020-02-28", "2020-02-29", "2020-03-01"});
  CHECK(dates({0, 1, 2}, 1, "y").size() == 366);
  CHECK(dates({0, 1, 2}, 1, "y").at(364) == "2021-01-01");
  CHECK(dates({0, 1}, 1, "day", 2) == Texts{"2020-01-02T00:00:00", "2020-01-02T12:00:00", "2020-01-03T00:00:00"});
  CHECK(dates({0, 0.25 / 86400}, 250, "ms") == Texts{"2020-01-01T00:00:00.250", "2020-01-01T00:00:00.500"});
  CHECK(dates({-36525, -36524}, 1, "d") == Texts{"1920-01-02", "1920-01-03"});
  CHECK(dates({0, 1}, 1e6, "y").empty());
  check_says(refusal([&] { dates({0, 1}, 1, "dais"); }), {"horizon's unit", "day"});
}

}  // namespace
}  // namespace bridgefit
