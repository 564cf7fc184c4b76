#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/fit.hpp"

namespace bridgefit {

struct CrossingLevel {
  double level = 0;
  std::string state;  // its name in the formulas, or its column's; may be empty where there is one state
};

struct ForecastOptions {
  double horizon = 0;        // after each series' last observation
  std::string horizon_unit;  // such as "day"; the data's own when empty
  std::optional<int> steps;  // to the horizon; they follow the data's spacing when absent
  std::vector<double> probabilities{0.05, 0.25, 0.5, 0.75, 0.95};  // of the quantiles
  std::vector<CrossingLevel> crossings;
  int paths = 10000;                  // simulated for each series, and spread evenly over the draws
  int kept_paths = 100;               // of those, in the result
  std::optional<std::uint64_t> seed;  // chosen, and reported, when absent
  int threads = 0;                    // 0: all that the caller's TBB arena offers
};

struct StateForecast {
  std::string name;                            // its column's, or else its name in the formulas
  std::vector<double> mean;                    // [time]
  std::vector<std::vector<double>> quantiles;  // [probability][time]
  std::vector<std::vector<double>> paths;      // [path][time]
};

// The probability that a state reaches a level, at the forecast's times or between them.
struct Crossing {
  std::size_t state = 0;
  double level = 0;
  bool upwards = false;         // the level lies above the last observation
  double probability = 0;       // within the horizon
  double mcse = 0;              // its Monte Carlo error, that of the posterior's draws included
  std::vector<double> by_time;  // [time]
};

struct SeriesForecast {
  std::string name;
  std::vector<double> times;       // on the data's scale; the first is that of the last observation
  std::vector<std::string> dates;  // the same in ISO 8601; empty unless the data had dates
  std::vector<StateForecast> states;
  std::vector<Crossing> crossings;
};

struct Forecast {
  ModelDescription model;
  std::string time_unit;
  // With the seed that was used, the horizon in the data's unit, and the probabilities in rising order.
  ForecastOptions settings;
  std::vector<SeriesForecast> series;
  std::vector<Warning> warnings;  // the fit's too
};

// The posterior predictive law of each series' future. One seed gives one result on any number of threads.
// Throws InputError, or RunError if a path explodes.
Forecast forecast(const FitResult& result, const ForecastOptions& options, const Callbacks& callbacks = {});

// As those of report.hpp. The JSON holds all but the paths.
std::string forecast_json(const Forecast& forecast);
std::string forecast_table(const Forecast& forecast);
std::string forecast_csv(const Forecast& forecast);
std::string forecast_paths_csv(const Forecast& forecast);
// With a fan chart. `result` is the fit that the forecast was made from.
std::string forecast_html(const Forecast& forecast, const FitResult& result);

}  // namespace bridgefit
