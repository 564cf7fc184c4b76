#include "report/data_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "bridgefit/inspection.hpp"
#include "report/layout.hpp"
#include "series/text.hpp"
#include "series/times.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

using series::joined;

void widen(std::vector<Interval>& ranges, const std::vector<std::vector<double>>& columns) {
  ranges.resize(std::max(ranges.size(), columns.size()), {kNaN, kNaN});
  for (std::size_t column = 0; column < columns.size(); ++column) {
    Interval& range = ranges[column];
    for (const double value : columns[column]) range = {std::fmin(range.lower, value), std::fmax(range.upper, value)};
  }
}

void add_ranges(const std::string& label, const std::vector<std::string>& names, const std::vector<Interval>& ranges,
                std::vector<Row>& rows) {
  for (std::size_t column = 0; column < ranges.size(); ++column) {
    const auto [lower, upper] = ranges[column];
    const std::string name = column < names.size() ? fmt::format("'{}': ", names[column]) : "";
    rows.push_back(
        {column == 0 ? label : "", name + (std::isnan(lower) ? "empty" : fmt::format("{} to {}", lower, upper))});
  }
}

std::optional<Steps> steps_of(const Data& data) {
  Steps steps;
  std::vector<double> all;
  for (const Series& series : data.series) {
    for (std::size_t row = 1; row < series.times.size(); ++row) {
      if (series.times[row] == series.times[row - 1]) continue;
      all.push_back(series.times[row] - series.times[row - 1]);
      if (all.back() <= steps.greatest) continue;
      steps.greatest = all.back();
      steps.greatest_line = series.lines.empty() ? 0 : series.lines[row];
    }
  }
  if (all.empty()) return std::nullopt;
  const auto middle = all.begin() + static_cast<std::ptrdiff_t>((all.size() - 1) / 2);
  std::nth_element(all.begin(), middle, all.end());
  steps.median = *middle;
  steps.least = *std::min_element(all.begin(), middle + 1);
  steps.gaps = std::count_if(middle, all.end(), [&](double step) { return step > 1.5 * steps.median; });
  return steps;
}

std::string dialect_of(const FileLayout& layout) {
  const std::string& delimiter = layout.delimiter;
  const std::string cells = delimiter.empty()   ? "one column"
                            : delimiter == " "  ? "space-separated"
                            : delimiter == "\t" ? "tab-separated"
                            : delimiter == ","  ? "comma-separated"
                            : delimiter == ";"  ? "semicolon-separated"
                                                : "separated by " + delimiter;
  const std::string header =
      layout.header_line == 0 ? "no header row" : fmt::format("header on line {}", layout.header_line);
  const std::string text = layout.sheet.empty() ? fmt::format("{}, {}, decimal {}", layout.encoding, cells,
                                                              layout.decimal == "," ? "comma" : "point")
                                                : fmt::format("sheet '{}'", series::excerpt(layout.sheet));
  return fmt::format("{}{}{}, {}{}", layout.container, layout.container.empty() ? "" : ", ", text, header,
                     layout.wide ? ", with the times across it" : "");
}

// Empty if the data are as the file has them.
std::string preparation_of(const FileLayout& layout) {
  std::vector<std::string> steps = layout.derive;
  if (!layout.since.empty()) steps.push_back("since " + layout.since);
  if (!layout.until.empty()) steps.push_back("until " + layout.until);
  if (layout.every > 1) steps.push_back(fmt::format("one observation in {}", layout.every));
  return blanked(joined(steps, "; "));
}

// Steps between dates are easier to judge in days than in years.
std::string steps_line(const Data& data, const Steps& steps) {
  double scale = 1;
  std::string_view unit = data.time_unit;
  if (data.time_origin && unit == "year") {
    const double year = series::find_time_unit(unit).seconds;
    for (const char* name : {"day", "hour", "minute", "second"}) {
      unit = name;
      scale = year / series::find_time_unit(name).seconds;
      if (steps.median * scale > 0.999) break;
    }
  }
  const std::string least = fmt::format("{:.6g}", steps.least * scale);
  const std::string greatest = fmt::format("{:.6g}", steps.greatest * scale);
  const std::string units = unit.empty() ? "" : fmt::format(" {}{}", unit, greatest == "1" ? "" : "s");
  if (least == greatest) return "all " + least + units;
  return fmt::format("{} to {}{}, median {:.6g}", least, greatest, units, steps.median * scale);
}

std::string first_few(const std::vector<std::string>& items) { return list_some(items, 12); }

std::string columns_line(const FileLayout& layout) {
  std::vector<std::string> names;
  for (const std::string& name : layout.columns) {
    names.push_back(fmt::format("{} {}", names.size() + 1,
                                name.empty() ? "(no name)" : fmt::format("'{}'", series::excerpt(name))));
  }
  return first_few(names);
}

std::string series_line(const Data& data) {
  std::vector<std::string> names;
  for (const Series& one : data.series)
    names.push_back(fmt::format("'{}' ({})", series::excerpt(one.name), one.times.size()));
  return fmt::format("by '{}': {}", joined(data.group_columns, "', '"), first_few(names));
}

void add_time_rows(const Data& data, const DataSummary& summary, std::vector<Row>& rows) {
  const std::string& format = data.layout.time_format;
  rows.push_back({"Time", data.time_column.empty()
                              ? "by the order of the rows"
                              : fmt::format("'{}'{}", data.time_column, format.empty() ? "" : ": " + format)});
  rows.push_back({"Unit", data.time_unit.empty() ? "as the times are given" : data.time_unit});
  if (!summary.times) return;
  const auto [first, last] = *summary.times;
  const std::string range = summary.first_date.empty() ? fmt::format("{:.15g} to {:.15g}", first, last)
                                                       : summary.first_date + " to " + summary.last_date;
  rows.push_back({"Range", fmt::format("{}, a span of {:.6g}", range, last - first)});
  if (!summary.steps) return;
  const Steps& steps = *summary.steps;
  rows.push_back({"Steps", steps_line(data, steps)});
  std::string gaps = steps.gaps == 0 ? "none" : counted(steps.gaps, "step") + " of over 1.5 times the median";
  if (steps.gaps > 0 && steps.greatest_line > 0)
    gaps += fmt::format("; the longest ends at line {}", steps.greatest_line);
  rows.push_back({"Gaps", gaps});
}

void add_skipped_rows(const std::string& label, const std::vector<SkippedRows>& list, std::string_view noun,
                      std::vector<Row>& rows) {
  for (const SkippedRows& skipped : list) {
    rows.push_back({&skipped == list.data() ? label : "",
                    fmt::format("{}: {} ({}line {})", counted(skipped.count, noun), skipped.reason,
                                skipped.count == 1 ? "" : "first at ", skipped.first_line)});
  }
}

}  // namespace

std::size_t count_rows(const Data& data) {
  std::size_t count = 0;
  for (const Series& series : data.series) count += series.times.size();
  return count;
}

std::size_t count_observations(const Data& data) {
  std::size_t count = 0;
  for (const Series& series : data.series) {
    for (std::size_t row = 0; row < series.times.size(); ++row) {
      const auto has_value = [&](const std::vector<double>& values) { return !std::isnan(values.at(row)); };
      count += std::ranges::any_of(series.values, has_value) ? 1 : 0;
    }
  }
  return count;
}

std::vector<std::string> series_labels(const Data& data) {
  std::vector<std::string> labels;
  std::set<std::string> taken;
  for (const Series& series : data.series) {
    const std::size_t number = labels.size() + 1;
    std::string label = series.name.empty() ? std::to_string(number) : series.name;
    while (!taken.insert(label).second) label += fmt::format(" ({})", number);
    labels.push_back(std::move(label));
  }
  return labels;
}

std::string date_text(const Data& data, double time) {
  constexpr long long kMicroseconds = 1'000'000;
  const double origin = data.time_origin.value_or(0);
  const double offset = origin - std::floor(origin) + time * series::find_time_unit(data.time_unit).seconds;
  // Years after the origin, a number no longer holds microseconds.
  const long long ticks = std::abs(offset) < 1e8 ? std::llround(offset * 1e6) : 1000 * std::llround(offset * 1e3);
  const long long fraction = (ticks % kMicroseconds + kMicroseconds) % kMicroseconds;
  const long long seconds = (ticks - fraction) / kMicroseconds;
  const Moment moment(std::floor(origin) + static_cast<double>(seconds));
  std::string text = moment.date();
  if (moment.second != 0 || fraction != 0) text += 'T' + moment.clock(true);
  if (fraction != 0)
    text += fraction % 1000 == 0 ? fmt::format(".{:03}", fraction / 1000) : fmt::format(".{:06}", fraction);
  return text;
}

DataSummary summarise_data(const Data& data) {
  DataSummary summary{.steps = steps_of(data)};
  for (const Series& series : data.series) {
    const std::vector<double>& times = series.times;
    if (times.empty()) continue;
    const Interval before = summary.times.value_or(Interval{times.front(), times.back()});
    summary.times = {std::min(before.lower, times.front()), std::max(before.upper, times.back())};
    widen(summary.values, series.values);
    widen(summary.inputs, series.inputs);
    for (const std::vector<double>& values : series.values) {
      summary.empty_cells += std::ranges::count_if(values, [](double value) { return std::isnan(value); });
    }
    for (std::size_t row = 1; row < times.size(); ++row) summary.repeated_times += times[row] == times[row - 1] ? 1 : 0;
  }
  if (summary.times && has_dates(data)) {
    summary.first_date = date_text(data, summary.times->lower);
    summary.last_date = date_text(data, summary.times->upper);
  }
  return summary;
}

std::string reading_line(const Data& data) {
  const FileLayout& layout = data.layout;
  if (layout.encoding.empty()) return {};
  std::string line = dialect_of(layout);
  if (!layout.time_format.empty() && layout.time_format != "numbers") line += "; " + layout.time_format;
  if (const std::string steps = preparation_of(layout); !steps.empty()) line += "; " + steps;
  std::size_t ignored = 0;
  for (const SkippedRows& lines : layout.ignored) ignored += lines.count;
  return ignored == 0 ? line : line + fmt::format("; {} of notes ignored", counted(ignored, "line"));
}

std::string inspection_table(const Data& data) {
  const DataSummary summary = summarise_data(data);
  std::vector<Row> rows{{"File", data.source}};
  if (!data.layout.encoding.empty()) {
    rows.push_back({"Dialect", dialect_of(data.layout)});
    rows.push_back({"Columns", columns_line(data.layout)});
    if (const std::string steps = preparation_of(data.layout); !steps.empty()) rows.push_back({"Prepared", steps});
  }
  rows.push_back(
      {"Data", fmt::format("{} in {} series", counted(count_observations(data), "observation"), data.series.size())});
  if (!data.group_columns.empty()) rows.push_back({"Series", series_line(data)});
  add_ranges("Values", data.value_columns, summary.values, rows);
  add_ranges("Inputs", data.input_columns, summary.inputs, rows);
  if (summary.empty_cells > 0) {
    rows.push_back({"Empty", fmt::format("{} among the values of {}", counted(summary.empty_cells, "cell"),
                                         counted(count_rows(data), "row"))});
  }
  if (summary.repeated_times > 0)
    rows.push_back({"Repeated", counted(summary.repeated_times, "row") + " at the time of the row before"});
  add_time_rows(data, summary, rows);
  if (data.layout.skipped.empty()) rows.push_back({"Skipped", "no rows"});
  add_skipped_rows("Skipped", data.layout.skipped, "row", rows);
  add_skipped_rows("Ignored", data.layout.ignored, "line", rows);
  return lay_out(rows, "ll");
}

}  // namespace bridgefit
