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
  // Future times and inputs, as read_future() gives them. With a horizon of 0, the forecast runs to their end.
  std::optional<Data> future;
  std::vector<std::string> series;  // the labels of those to continue; all when empty
  bool new_series = false;          // starts series that the fit has not seen, with parameters from the population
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
  // What each column will read, with its noise. Empty for the engine "bridges", whose states are the columns.
  std::vector<StateForecast> observations;
  std::optional<std::size_t> continues;  // the series of the fit's data; absent for a new one
  std::size_t failed_paths = 0;          // that exploded, and are left out
};

struct Forecast {
  ModelDescription model;
  std::string time_unit;
  // With the seed that was used, the horizon in the data's unit, and the probabilities in rising order.
  ForecastOptions settings;
  std::vector<SeriesForecast> series;
  std::vector<Warning> warnings;  // the fit's too
  std::vector<Warning> notes;     // likewise
};

// A table of future times and inputs, with the columns of the fit's own file. Without the columns of the groups it
// holds for every series, and an input that it lacks keeps its last value. Throws InputError.
Data read_future(std::istream& input, const std::string& source, const FitResult& result);

// The posterior predictive law of each series' future. One seed gives one result on any number of threads.
// Throws InputError, or RunError if many paths explode.
Forecast forecast(const FitResult& result, const ForecastOptions& options, const Callbacks& callbacks = {});

// As those of report.hpp. The JSON holds all but the paths.
std::string forecast_json(const Forecast& forecast);
std::string forecast_table(const Forecast& forecast);
std::string forecast_csv(const Forecast& forecast);
std::string forecast_paths_csv(const Forecast& forecast);
// With a fan chart. `result` is the fit that the forecast was made from.
std::string forecast_html(const Forecast& forecast, const FitResult& result);

}  // namespace bridgefit
