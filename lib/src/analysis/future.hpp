#pragma once

#include <string>
#include <vector>

#include "analysis/simulator.hpp"

namespace bridgefit {

// One series of a forecast.
struct PlannedSeries {
  std::string name;
  Course course;
  std::vector<std::string> dates;  // [time]; empty unless the data have dates
  std::size_t stream = 0;          // which does not depend on what other series are asked for
};

// The settings' horizon is in the data's unit, or 0 for the end of their future. Throws InputError.
std::vector<PlannedSeries> plan_forecast(const FitResult& result, const ForecastOptions& settings);

// On what the forecast assumes for lack of a future input or a start.
std::vector<Warning> forecast_notes(const FitResult& result, const ForecastOptions& settings);

}  // namespace bridgefit
