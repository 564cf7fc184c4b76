#include "series/arrange.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <span>

#include "series/text.hpp"
#include "support/calendar.hpp"
#include "support/interval.hpp"

namespace bridgefit::series {
namespace {

template <class Item>
void permute(std::vector<Item>& items, const std::vector<std::size_t>& order) {
  std::vector<Item> permuted;
  permuted.reserve(order.size());
  for (const std::size_t place : order) permuted.push_back(items[place]);
  items = std::move(permuted);
}

// In the file's order, and with the rows that lack a value.
std::vector<Series> split_by_group(Rows& rows) {
  std::vector<Series> all;
  if (rows.keys.empty()) {
    all.push_back({std::move(rows.times.values), std::move(rows.values), std::move(rows.lines)});
    return all;
  }
  for (const GroupKey& key : rows.keys) {
    all.push_back(
        {.values = std::vector<std::vector<double>>(rows.values.size()), .name = joined(key, ", "), .key = key});
  }
  for (std::size_t row = 0; row < rows.lines.size(); ++row) {
    Series& series = all[rows.groups[row]];
    if (!rows.times.values.empty()) series.times.push_back(rows.times.values[row]);
    series.lines.push_back(rows.lines[row]);
    for (std::size_t state = 0; state < rows.values.size(); ++state)
      series.values[state].push_back(rows.values[state][row]);
  }
  return all;
}

// Times of day that pass midnight would be sorted into the wrong order.
void require_no_midnight(const Series& series, const std::string& source) {
  const std::vector<double>& times = series.times;
  const auto fall = std::is_sorted_until(times.begin(), times.end());
  if (fall == times.end() || std::is_sorted(times.begin(), times.end(), std::greater<>())) return;
  if (*std::max_element(times.begin(), times.end()) >= kDay) return;
  throw InputError(
      place(source, series.lines[fall - times.begin()]) + ": the time goes back, as a clock's does at midnight",
      "write the date with each time, or count the hours on past 24; for elapsed times that are merely out of order, "
      "give --date-format elapsed; for several series, give --group");
}

void sort_by_time(Series& series) {
  if (std::is_sorted(series.times.begin(), series.times.end())) return;
  std::vector<std::size_t> order(series.times.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t left, std::size_t right) { return series.times[left] < series.times[right]; });
  permute(series.times, order);
  permute(series.lines, order);
  for (std::vector<double>& values : series.values) permute(values, order);
}

// Each time becomes the number of distinct times before it. Without times, each row has its own.
void count_steps(Series& series) {
  const bool by_rows = series.times.empty();
  series.times.resize(series.lines.size());
  double step = -1;
  double previous = 0;
  for (double& time : series.times) {
    if (by_rows || step < 0 || time != previous) ++step;
    previous = std::exchange(time, step);
  }
}

// Asks of each row once, in order, and before it is moved.
void drop_rows(Series& series, std::string_view reason, std::vector<SkippedRows>& skipped, const auto& drops) {
  std::size_t kept = 0;
  for (std::size_t row = 0; row < series.lines.size(); ++row) {
    if (drops(row)) {
      count_skipped(skipped, reason, series.lines[row]);
      continue;
    }
    series.times[kept] = series.times[row];
    series.lines[kept] = series.lines[row];
    for (std::vector<double>& values : series.values) values[kept] = values[row];
    ++kept;
  }
  series.times.resize(kept);
  series.lines.resize(kept);
  for (std::vector<double>& values : series.values) values.resize(kept);
}

// Only the first `needed` columns must have a value.
void drop_incomplete(Series& series, std::size_t needed, std::vector<SkippedRows>& skipped) {
  drop_rows(series, "a missing value", skipped, [&](std::size_t row) {
    return std::ranges::any_of(std::span(series.values).first(needed),
                               [&](auto& values) { return std::isnan(values[row]); });
  });
}

// Counts the times at which the first `observed` columns have a value. Inputs drive the state between observations, so
// a row that has one loses only its values.
void thin(Series& series, std::size_t every, std::size_t observed, std::vector<SkippedRows>& skipped) {
  const auto values = std::span(series.values).first(observed);
  const auto inputs = std::span(series.values).subspan(observed);
  std::size_t count = 0;
  double latest = kNaN;
  drop_rows(series, "left out by --every", skipped, [&](std::size_t row) {
    const auto is_filled = [&](const std::vector<double>& column) { return !std::isnan(column[row]); };
    if (observed > 0 && std::ranges::none_of(values, is_filled)) return false;
    if (std::exchange(latest, series.times[row]) != series.times[row]) ++count;
    if ((count - 1) % every == 0) return false;
    for (std::vector<double>& column : values) column[row] = kNaN;
    return observed == 0 || std::ranges::none_of(inputs, is_filled);
  });
}

// The unused columns of labels that could tell two lines apart. Only the first rows are still at hand.
Columns separating_columns(const Table& table, const Selection& selection, std::size_t line, std::size_t other_line) {
  const std::vector<SampleRow>& rows = table.sample().rows;
  const auto cell = [&](std::size_t wanted, const Column& column) -> std::optional<std::string_view> {
    const auto row =
        std::find_if(rows.begin(), rows.end(), [&](const SampleRow& other) { return other.line == wanted; });
    if (row == rows.end() || column.index >= row->cells.size()) return std::nullopt;
    return row->cells[column.index];
  };
  Columns found;
  for (const Column& column : table.columns()) {
    if (selection.uses(column) || column.kind == CellKind::missing) continue;
    const auto first = cell(line, column);
    const auto second = cell(other_line, column);
    const bool is_label = !column.distinct || (column.kind == CellKind::text && rows.size() < 4);
    if (is_label && (!first || !second || first != second)) found.push_back(column);
  }
  std::stable_partition(found.begin(), found.end(), [](const Column& column) { return column.decimal == 0; });
  return found;
}

void require_distinct_times(const Series& series, const Table& table, const Selection& selection) {
  const auto same = std::adjacent_find(series.times.begin(), series.times.end());
  if (same == series.times.end()) return;
  const std::size_t line = series.lines[same - series.times.begin()];
  const std::size_t second_line = series.lines[same - series.times.begin() + 1];
  const Columns columns = separating_columns(table, selection, line, second_line);
  const std::string group = series.name.empty() ? "" : " in the series " + excerpt(series.name);
  throw InputError(
      fmt::format("{}: a second value at the time of line {}{}", place(table.source(), second_line), line, group),
      columns.empty()
          ? "keep one row for each time, or choose another column with --time"
          : fmt::format(
                "if the file holds several series, {} --group, or keep one with --where; these columns could: {}",
                selection.groups.empty() ? "tell them apart with" : "add a column to", listed(columns)));
}

// Several series that are read as one start their times again. Without a warning, they would pass for repeated
// measurements.
std::optional<Warning> restart_warning(const Series& series, const Table& table, const Selection& selection) {
  const std::vector<double>& times = series.times;
  if (std::ranges::is_sorted(times) || std::ranges::is_sorted(times, std::greater<>())) return std::nullopt;
  std::map<double, std::size_t> first_lines;
  for (std::size_t row = 0; row < times.size(); ++row) {
    const auto [first, is_new] = first_lines.try_emplace(times[row], series.lines[row]);
    if (is_new || times[row] == times[row - 1]) continue;
    const Columns columns = separating_columns(table, selection, first->second, series.lines[row]);
    return Warning{"repeated_times",
                   fmt::format("{}: the time returns to that of line {}, so the rows count as repeated measurements; "
                               "if they belong to several series, tell them apart with --group{}",
                               place(table.source(), series.lines[row]), first->second,
                               columns.empty() ? "" : ", which these columns could: " + listed(columns))};
  }
  return std::nullopt;
}

// Under --dt, a column that was taken for the times may be coarser than the rows, as years are beside months.
std::optional<Warning> shared_step_warning(const Series& series, const Table& table, const Selection& selection) {
  const auto same = std::ranges::adjacent_find(series.times);
  if (selection.names_time || same == series.times.end()) return std::nullopt;
  return Warning{
      "repeated_times",
      fmt::format("{}: {} is as in the row before, so --dt puts no time between the two; name the times with --time",
                  place(table.source(), series.lines[same - series.times.begin() + 1]), listed(selection.time))};
}

bool has_a_value(const Series& series, std::size_t columns) {
  return std::ranges::any_of(std::span(series.values).first(columns), [](const std::vector<double>& values) {
    return !std::ranges::all_of(values, [](double value) { return std::isnan(value); });
  });
}

void rescale(Series& series, const std::string& source, const auto& scaled) {
  const std::vector<double> read = series.times;
  std::vector<double>& times = series.times;
  std::transform(times.begin(), times.end(), times.begin(), scaled);
  if (!std::isfinite(times.back() - times.front())) {
    throw InputError(source + ": the times span more than a number can hold", "use a larger unit of time");
  }
  for (std::size_t at = 0; at + 1 < times.size(); ++at) {
    if (times[at] != times[at + 1] || read[at] == read[at + 1]) continue;
    throw InputError(fmt::format("{}: the time is too close to that of line {} for a number to tell them apart",
                                 place(source, series.lines[at + 1]), series.lines[at]),
                     "keep one of the two rows");
  }
}

void set_time_scale(const Times& read, std::optional<double> dt, std::optional<TimeUnit> unit, Data& data) {
  double origin = 0;
  double seconds = 1;
  if (!dt && read.kind != CellKind::number) {
    if (!unit) unit = find_time_unit(read.kind == CellKind::date ? "year" : "hour");
    seconds = unit->seconds;
  }
  if (!dt && read.kind == CellKind::date) {
    origin = data.series.front().times.front();
    for (const Series& series : data.series) origin = std::min(origin, series.times.front());
    data.time_origin = read.epoch + origin;
  }
  if (unit) data.time_unit = unit->name;
  for (Series& series : data.series) {
    const double first = series.times.front();
    rescale(series, data.source, [&](double time) { return dt ? (time - first) * *dt : (time - origin) / seconds; });
  }
}

}  // namespace

void arrange_series(Rows rows, const Table& table, const Selection& selection, const ReadOptions& options,
                    std::optional<TimeUnit> unit, Data& data) {
  const std::optional<double> dt = options.dt;
  const std::size_t observed = selection.values.size();
  std::optional<Warning> doubt;
  for (Series& series : split_by_group(rows)) {
    if (rows.times.may_be_clock) require_no_midnight(series, data.source);
    if (selection.sparse && !doubt) doubt = restart_warning(series, table, selection);
    sort_by_time(series);
    if (dt) count_steps(series);
    if (selection.sparse && dt && !doubt) doubt = shared_step_warning(series, table, selection);
    if (!selection.sparse) {
      drop_incomplete(series, observed, data.layout.skipped);
      require_distinct_times(series, table, selection);
    }
    if (options.every > 1) thin(series, options.every, observed, data.layout.skipped);
    if (!series.times.empty()) data.series.push_back(std::move(series));
  }
  if (doubt) data.warnings.push_back(*doubt);
  if (std::ranges::none_of(data.series, [&](auto& series) { return observed == 0 || has_a_value(series, observed); })) {
    const bool filtered = !selection.filters.empty();
    throw InputError(
        data.source + " holds no observations: every row lacks a value" + (filtered ? " or fails --where" : ""),
        selection.sparse ? "check the columns that the model observes, and --missing"
                         : "choose another column with --value");
  }
  set_time_scale(rows.times, dt, unit, data);
}

}  // namespace bridgefit::series
