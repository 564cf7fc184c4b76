#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"
#include "support/interval.hpp"

namespace bridgefit {

// The times between neighbouring observations, over all series.
struct Steps {
  double least = 0;
  double median = 0;
  double greatest = 0;
  std::size_t gaps = 0;           // steps of over one and a half medians
  std::size_t greatest_line = 0;  // where the greatest ends; 0 if unknown
};

struct DataSummary {
  std::optional<Interval> times;  // none without observations
  std::string first_date;         // ISO 8601, in UTC; empty unless the times were dates
  std::string last_date;
  std::vector<Interval> values;
  std::optional<Steps> steps;
};

DataSummary summarise_data(const Data& data);

// Over all series.
std::size_t count_observations(const Data& data);

// How the file was read, in one line. Empty for data that came from no file.
std::string reading_line(const Data& data);

}  // namespace bridgefit
