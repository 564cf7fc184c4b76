#pragma once

#include <string>
#include <vector>

#include "bridgefit/fit.hpp"
#include "engine/fitted_model.hpp"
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

inline bool has_series_parameters(const FitResult& result) {
  return !result.by_series.empty() && !result.by_series.front().empty();
}

// table.cpp
std::string data_line(const Data& data);
std::string time_line(const Data& data);
// "1/time" becomes "1/year".
std::string unit_of(const std::string& name, const FitResult& result);
std::string sampling_line(const SamplingOptions& settings, const Timing& timing);
std::vector<std::string> discretisation_lines(const FitResult& result);
std::vector<std::string> discretisation_lines(const BridgeResult& result);
// The sizes of a model that the bridges do not fit, and what fits it.
std::string engine_line(const ModelDescription& model);
// Whether the fit takes steps between the rows, and so has a discretisation error.
bool has_grid(const FitResult& result);
// Under a header, a row for each varying parameter: how its posterior means range over the series, and its worst
// diagnostics.
std::vector<Row> by_series_rows(const FitResult& result);
inline constexpr std::string_view kBySeriesAlignment = "lrlrrlrr";
// "0 at time 0 to 1 at time 5".
std::string ends_line(const BridgeOptions& options);
// Under a header: the time, the state, and a summary's cells.
std::vector<Row> marginal_rows(const BridgeResult& result);

// forecast.cpp
std::string forecast_title(const Forecast& forecast);
// The columns, and then the states that no column holds exactly.
std::vector<const StateForecast*> fans_of(const SeriesForecast& series);
bool is_state(const SeriesForecast& series, const StateForecast& fan);
std::string fan_title(const SeriesForecast& series, const StateForecast& fan);
std::string simulation_line(const ForecastOptions& settings);
// Under a header: the time, the mean and the quantiles, at a few times up to the horizon.
std::vector<Row> forecast_rows(const Forecast& forecast, const SeriesForecast& series, const StateForecast& state);
std::string crossing_line(const Forecast& forecast, const SeriesForecast& series, const Crossing& crossing);

}  // namespace bridgefit
