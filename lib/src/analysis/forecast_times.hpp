#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"

namespace bridgefit {

// In the data's unit of time. An empty `unit` is that unit. Throws InputError.
double horizon_in_data_unit(double horizon, const std::string& unit, const Data& data);

struct ForecastTimes {
  std::vector<double> ahead;       // of the last observation: 0, and then rising to the horizon
  std::vector<std::string> dates;  // empty unless the data have dates, and the horizon ends before the year 10000
};

// Even steps, but that they keep to the calendar's months or days where the series does. By default they have the
// series' spacing, up to a limit on their number unless `keeps_spacing`.
ForecastTimes forecast_times(const Data& data, const Series& series, double horizon, std::optional<int> steps,
                             bool keeps_spacing = false);

// Of times ahead of a start, as ForecastTimes has them.
std::vector<std::string> dates_of(const Data& data, double start, const std::vector<double>& ahead);

}  // namespace bridgefit
