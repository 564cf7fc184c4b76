#pragma once

#include <string>
#include <vector>

#include "bridgefit/fit.hpp"
#include "report/layout.hpp"

// The lines and rows that a result's table and its page share. They hold users' text as it is.
namespace bridgefit {

struct BridgeOptions;
struct BridgeResult;
struct Crossing;
struct Forecast;
struct ForecastOptions;
struct SeriesForecast;
struct StateForecast;

// table.cpp
std::string data_line(const Data& data);
std::string time_line(const Data& data);
// "1/time" becomes "1/year".
std::string unit_of(const std::string& name, const FitResult& result);
std::string sampling_line(const SamplingOptions& settings, const Timing& timing);
std::vector<std::string> discretisation_lines(const FitResult& result);
std::vector<std::string> discretisation_lines(const BridgeResult& result);
// "0 at time 0 to 1 at time 5".
std::string ends_line(const BridgeOptions& options);
// Under a header: the time, the state, and a summary's cells.
std::vector<Row> marginal_rows(const BridgeResult& result);

// forecast.cpp
std::string forecast_title(const Forecast& forecast);
std::string simulation_line(const ForecastOptions& settings);
// Under a header: the time, the mean and the quantiles, at a few times up to the horizon.
std::vector<Row> forecast_rows(const Forecast& forecast, const SeriesForecast& series, const StateForecast& state);
std::string crossing_line(const Forecast& forecast, const SeriesForecast& series, const Crossing& crossing);

}  // namespace bridgefit
