#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"
#include "support/interval.hpp"

namespace bridgefit {

// The times between neighbouring rows that do not share one, over all series.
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
  std::vector<Interval> values;  // NaN for a column without a value
  std::vector<Interval> inputs;
  std::size_t empty_cells = 0;     // among the values
  std::size_t repeated_times = 0;  // rows at the time of the row before
  std::optional<Steps> steps;
};

DataSummary summarise_data(const Data& data);

// Over all series. An observation is a row that has a value.
std::size_t count_rows(const Data& data);
std::size_t count_observations(const Data& data);

// Each series' name, or its number from 1 where it has none. A label that an earlier series has gets that number too.
std::vector<std::string> series_labels(const Data& data);

inline bool has_dates(const Data& data) { return data.time_origin && !data.time_unit.empty(); }
// ISO 8601 in UTC, no longer than it must be, for data that have dates.
std::string date_text(const Data& data, double time);

// How the file was read, in one line. Empty for data that came from no file.
std::string reading_line(const Data& data);

}  // namespace bridgefit
