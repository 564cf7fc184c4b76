// The reader's stages: source -> lines -> records -> table -> chosen columns -> rows of numbers -> series in time
// order.
#include "series/read.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <fstream>
#include <iostream>
#include <system_error>

#include "series/arrange.hpp"
#include "series/numeric_times.hpp"
#include "series/text.hpp"
#include "series/time_range.hpp"
#include "support/interval.hpp"

namespace bridgefit {
namespace series {
namespace {

bool is_code(double value) {
  constexpr std::array<double, 16> kCodes{99,    99.9,   99.99,   999,   999.9, 999.99, 9999, 9999.9,
                                          99999, 999999, 9999999, 32767, 32768, 1e20,   1e30, 9.96921e36};
  return std::find(kCodes.begin(), kCodes.end(), std::abs(value)) != kCodes.end() && (value < 0 || value > 100);
}

// A code such as -999 that lies further from the other values than they do from each other.
std::optional<Warning> sentinel_warning(const Data& data, std::size_t column, const std::string& name) {
  const auto range_without = [&](double code) {
    std::array<double, 2> range{kInfinity, -kInfinity};
    for (const Series& series : data.series) {
      for (const double value : series.values[column]) {
        if (value != code && !std::isnan(value)) range = {std::min(range[0], value), std::max(range[1], value)};
      }
    }
    return range;
  };
  for (const double code : range_without(kInfinity)) {
    if (!is_code(code)) continue;
    const auto [lower, upper] = range_without(code);
    // A negative code among positive values stands out however widely they range.
    const bool other_sign = code < 0 && lower >= 0;
    if (lower > upper || (!other_sign && std::max(lower - code, code - upper) <= upper - lower)) continue;
    for (const Series& series : data.series) {
      const std::vector<double>& values = series.values[column];
      const auto found = std::find(values.begin(), values.end(), code);
      if (found == values.end()) continue;
      return Warning{"sentinel",
                     fmt::format("{0}: {1} is {2}, far from the other values; if that marks a missing value, "
                                 "give --missing {2}",
                                 place(data.source, series.lines[found - values.begin()]), excerpt(name), code)};
    }
  }
  return std::nullopt;
}

// A spreadsheet keeps a date as the number of days since 1900.
std::optional<Warning> serial_warning(const Data& data) {
  const std::vector<double>& times = data.series.front().times;
  const bool named_date = is_one_of(folded(data.time_column), {"date", "datum", "fecha", "datetime"}) ||
                          folded(data.time_column).ends_with("_date");
  if (!named_date || !data.time_unit.empty() || times.front() < 10'000 || times.back() > 80'000) return std::nullopt;
  return Warning{"serial_dates",
                 fmt::format("{}: {} holds numbers such as {}, which look like a spreadsheet's days, so rates "
                             "would be per day, not per year; if so, give --time-unit day",
                             data.source, excerpt(data.time_column), times.front())};
}

std::vector<std::string> names_of(const Columns& columns) {
  std::vector<std::string> names;
  for (const Column& column : columns) names.push_back(column.name.empty() ? column.label() : column.name);
  return names;
}

std::optional<TimeUnit> checked_unit(const ReadOptions& options) {
  if (options.dt && !(std::isfinite(*options.dt) && *options.dt > 0)) {
    throw InputError(fmt::format("--dt is {}, but must be a finite number above 0", *options.dt),
                     "give the time between rows, such as 1/12 for months in years");
  }
  if (options.every < 1) throw InputError(fmt::format("--every is {}", options.every), "give 1 or more");
  return options.time_unit.empty() ? std::nullopt : std::optional(find_time_unit(options.time_unit));
}

// A formula would hide such a code.
void add_source_warnings(const Selection& selection, const Selection& sources, const std::string& source, Rows& rows) {
  const Columns read = sources.numbers();
  Data data{.series = {{.values = std::move(rows.values), .lines = std::move(rows.lines)}}, .source = source};
  for (std::size_t k = 0; k < read.size(); ++k) {
    if (std::ranges::count(selection.numbers(), read[k].index, &Column::index) > 0) continue;
    if (auto warning = sentinel_warning(data, k, read[k].label())) rows.warnings.push_back(*warning);
  }
  rows.values = std::move(data.series[0].values);
  rows.lines = std::move(data.series[0].lines);
}

void record_reading(const Source& source, const ReadOptions& options, FileLayout& layout) {
  layout.container = source.container();
  layout.sheet = source.sheet();
  layout.wide = options.wide;
  layout.derive = options.derive;
  layout.since = options.since;
  layout.until = options.until;
  layout.every = options.every;
}

}  // namespace

Reader::Reader(std::istream& input, const std::string& source, const ReadOptions& options, Content content)
    : options_(options),
      unit_(checked_unit(options)),
      source_(input, source, options),
      lines_(source_, options.encoding),
      table_(lines_, options, source_.is_sheet() ? "," : options.delimiter),
      derived_(table_, options.derive) {
  try {
    selection_ = select_columns(table_, options, content);
  } catch (const InputError& error) {
    table_.rethrow(error);
  }
}

Rows Reader::rows() {
  const Selection sources = derived_.sources_of(selection_);
  Rows rows;
  try {
    rows = read_rows(table_, sources);
  } catch (const InputError& error) {
    table_.rethrow(error);
  }
  record_reading(source_, options_, rows.layout);
  rows.warnings.insert(rows.warnings.begin(), source_.warnings().begin(), source_.warnings().end());
  derived_.make_times(selection_, sources, rows);
  if (!selection_.time.empty()) interpret_numbers(rows, table_, selection_.time[0], unit_, options_.dt.has_value());
  // Before the values are derived, so that a formula need hold only within the range.
  keep_time_range(rows, table_, options_, unit_);
  add_source_warnings(selection_, sources, table_.source(), rows);
  derived_.make_values(selection_, sources, rows);
  return rows;
}

std::vector<std::string> Reader::group_columns() const { return names_of(selection_.groups); }

Data Reader::data_of(Rows rows) const {
  Data data{.source = table_.source(),
            .time_column = joined(names_of(selection_.time), ","),
            .value_columns = names_of(selection_.values),
            .warnings = rows.warnings,
            .group_columns = group_columns(),
            .layout = rows.layout,
            .input_columns = names_of(selection_.inputs)};
  arrange_series(std::move(rows), table_, selection_, options_, unit_, data);
  for (const SkippedRows& skipped : data.layout.skipped) data.skipped_rows += skipped.count;
  const std::vector<std::string> names = names_of(selection_.numbers());
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (auto warning = sentinel_warning(data, column, names[column])) data.warnings.push_back(*warning);
  }
  for (Series& series : data.series) {
    const auto first_input = series.values.begin() + std::ssize(selection_.values);
    series.inputs.assign(std::make_move_iterator(first_input), std::make_move_iterator(series.values.end()));
    series.values.resize(selection_.values.size());
  }
  if (table_.commented_row()) data.warnings.push_back(*table_.commented_row());
  if (auto warning = serial_warning(data)) data.warnings.push_back(*warning);
  return data;
}

Data read_design(std::istream& input, const std::string& source, ReadOptions options) {
  options.value.clear();
  options.sparse = true;
  Reader reader(input, source, options, Content::kDesign);
  return reader.data_of(reader.rows());
}

void with_input(const std::string& path, const std::function<void(std::istream&, const std::string&)>& read) {
  if (path == "-") return read(std::cin, "standard input");
  std::ifstream file(path, std::ios::binary);
  if (file) file.peek();  // a folder opens, and fails only when read
  if (file.fail()) {
    throw InputError(fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)),
                     "give the path of a file, or - for standard input");
  }
  read(file, path);
}

}  // namespace series

Data read_data(std::istream& input, const std::string& source, const ReadOptions& options) {
  series::Reader reader(input, source, options);
  return reader.data_of(reader.rows());
}

Data read_data(const std::string& path, const ReadOptions& options) {
  Data data;
  series::with_input(path,
                     [&](std::istream& input, const std::string& source) { data = read_data(input, source, options); });
  return data;
}

}  // namespace bridgefit
