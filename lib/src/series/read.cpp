// The reader's stages: bytes -> lines -> records -> table -> chosen columns -> rows of numbers -> a series in time
// order.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <fstream>
#include <functional>
#include <iostream>
#include <limits>
#include <numeric>
#include <system_error>

#include "bridgefit/data.hpp"
#include "series/columns.hpp"
#include "series/lines.hpp"
#include "series/rows.hpp"
#include "series/table.hpp"
#include "series/text.hpp"
#include "series/times.hpp"

namespace bridgefit {
namespace series {
namespace {

// Times of day that pass midnight would be sorted into the wrong order.
void require_no_midnight(const Rows& rows, const std::string& source) {
  const std::vector<double>& times = rows.times;
  if (rows.time_kind != CellKind::elapsed || times.empty()) return;
  constexpr double kDay = 86400;
  if (*std::max_element(times.begin(), times.end()) >= kDay) return;
  const auto fall = std::is_sorted_until(times.begin(), times.end());
  if (fall == times.end() || std::is_sorted(times.begin(), times.end(), std::greater<>())) return;
  throw InputError(
      place(source, rows.lines[fall - times.begin()]) + ": the time goes back, as a clock's does at midnight",
      "write the date with each time, as in 2020-03-31T23:59:00, or count the hours on past 24");
}

std::vector<std::size_t> time_order(const Rows& rows, std::vector<std::size_t> order) {
  if (!std::is_sorted(rows.times.begin(), rows.times.end())) {
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t left, std::size_t right) { return rows.times[left] < rows.times[right]; });
  }
  return order;
}

// The complete rows in time order. With `count_steps`, a time is the number of distinct times before the row's.
Series arrange(const Rows& rows, const std::vector<std::size_t>& members, bool count_steps, const std::string& source) {
  Series series;
  series.values.resize(rows.values.size());
  series.times.reserve(members.size());
  series.lines.reserve(members.size());
  for (std::vector<double>& values : series.values) values.reserve(members.size());
  double step = -1;
  double previous = std::numeric_limits<double>::quiet_NaN();
  for (const std::size_t row : time_order(rows, members)) {
    if (rows.times.empty() || rows.times[row] != previous) ++step;
    if (!rows.times.empty()) previous = rows.times[row];
    const auto lacks_row = [&](const std::vector<double>& values) { return std::isnan(values[row]); };
    if (std::any_of(rows.values.begin(), rows.values.end(), lacks_row)) continue;
    const double time = count_steps ? step : rows.times[row];
    if (!series.times.empty() && time == series.times.back()) {
      throw InputError(
          fmt::format("{}: a second value at the time of line {}", place(source, rows.lines[row]), series.lines.back()),
          "keep one row for each time, or choose another column with --time; tell several series apart with --group");
    }
    series.times.push_back(time);
    series.lines.push_back(rows.lines[row]);
    for (std::size_t state = 0; state < rows.values.size(); ++state) {
      series.values[state].push_back(rows.values[state][row]);
    }
  }
  return series;
}

// Puts the times of `data` into the user's unit.
void set_time_scale(const Rows& rows, const std::optional<double>& dt, std::optional<TimeUnit> unit, double earliest,
                    Series& series, Data& data) {
  std::vector<double>& times = series.times;
  const double first = dt ? times.front() : earliest;
  if (dt) {
    for (double& time : times) time = (time - first) * *dt;
  } else if (rows.time_kind == CellKind::date) {
    if (!unit) unit = find_time_unit("year");
    data.time_origin = static_cast<double>(rows.epoch) + first;
    for (double& time : times) time = (time - first) / unit->seconds;
  } else if (rows.time_kind == CellKind::elapsed) {
    if (!unit) unit = find_time_unit("hour");
    for (double& time : times) time /= unit->seconds;
  }
  if (unit) data.time_unit = unit->name;
  if (!std::isfinite(times.back() - times.front())) {
    throw InputError(data.source + ": the times span more than a number can hold", "use a larger unit of time");
  }
  if (const auto same = std::adjacent_find(times.begin(), times.end()); same != times.end()) {
    const std::vector<std::size_t>& lines = series.lines;
    const auto at = static_cast<std::size_t>(same - times.begin());
    throw InputError(fmt::format("{}: the time is too close to that of line {} for a number to tell them apart",
                                 place(data.source, lines[at + 1]), lines[at]),
                     "keep one of the two rows");
  }
}

// A code such as -999 that lies further from the other values than they do from each other.
std::optional<Warning> sentinel_warning(const Data& data, std::size_t state, const Column& column) {
  constexpr std::array<double, 10> kCodes{-99, -99.9, -99.99, -999, -999.9, -9999, -99999, 999, 9999, 99999};
  const Series& series = data.series.front();
  const std::vector<double>& values = series.values[state];
  const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
  for (const double code : {*least, *greatest}) {
    if (std::find(kCodes.begin(), kCodes.end(), code) == kCodes.end()) continue;
    double lower = std::numeric_limits<double>::infinity();
    double upper = -lower;
    for (const double value : values) {
      if (value == code) continue;
      lower = std::min(lower, value);
      upper = std::max(upper, value);
    }
    if (lower > upper || std::max(lower - code, code - upper) <= upper - lower) continue;
    const std::size_t line = series.lines[std::find(values.begin(), values.end(), code) - values.begin()];
    return Warning{"sentinel", fmt::format("{}: {} is {}, far from the other values; if that marks a missing value, "
                                           "write NA in its place",
                                           place(data.source, line), column.label(), code)};
  }
  return std::nullopt;
}

}  // namespace
}  // namespace series

Data read_data(std::istream& input, const std::string& source, const ReadOptions& options) {
  using namespace series;
  if (options.dt && !(std::isfinite(*options.dt) && *options.dt > 0)) {
    throw InputError(fmt::format("--dt is {}, but must be a finite number above 0", *options.dt),
                     "give the time between rows, such as 1/12 for months in years");
  }
  const auto unit = options.time_unit.empty() ? std::nullopt : std::optional(find_time_unit(options.time_unit));

  LineReader lines(input, source);
  Table table(lines);
  const Selection selection = select_columns(table, options);
  const Rows rows = read_rows(table, selection);
  require_no_midnight(rows, source);

  Data data;
  data.source = source;
  std::vector<std::vector<std::size_t>> members(rows.keys.size());
  for (std::size_t row = 0; row < rows.groups.size(); ++row) members[rows.groups[row]].push_back(row);
  std::size_t observations = 0;
  double earliest = std::numeric_limits<double>::infinity();
  for (std::size_t group = 0; group < members.size(); ++group) {
    Series series = arrange(rows, members[group], options.dt.has_value(), source);
    if (series.times.empty()) continue;
    series.key = rows.keys[group];
    for (const std::string& part : series.key) series.name += (series.name.empty() ? "" : ", ") + part;
    observations += series.times.size();
    earliest = std::min(earliest, series.times.front());
    data.series.push_back(std::move(series));
  }
  if (observations == 0) {
    throw InputError(source + " holds no observations: every row lacks a value", "choose another column with --value");
  }
  data.skipped_rows = rows.without_time + rows.lines.size() - observations;
  for (Series& series : data.series) set_time_scale(rows, options.dt, unit, earliest, series, data);

  const auto name_of = [](const Column& column) { return column.name.empty() ? column.label() : column.name; };
  for (const Column& column : selection.groups) data.group_columns.push_back(name_of(column));
  if (selection.time) data.time_column = name_of(*selection.time);
  for (std::size_t state = 0; state < selection.values.size(); ++state) {
    data.value_columns.push_back(name_of(selection.values[state]));
    if (auto warning = sentinel_warning(data, state, selection.values[state])) data.warnings.push_back(*warning);
  }
  return data;
}

Data read_data(const std::string& path, const ReadOptions& options) {
  if (path == "-") return read_data(std::cin, "standard input", options);
  std::ifstream file(path, std::ios::binary);
  if (file) file.peek();  // a folder opens, and fails only when read
  if (file.fail()) {
    throw InputError(fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)),
                     "give the path of a text file, or - for standard input");
  }
  return read_data(file, path, options);
}

}  // namespace bridgefit
