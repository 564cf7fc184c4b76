#include "series/numeric_times.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "series/text.hpp"

namespace bridgefit::series {
namespace {

std::string_view tick_name(double ticks) {
  return ticks == 1 ? "second" : ticks == 1e3 ? "millisecond" : ticks == 1e6 ? "microsecond" : "nanosecond";
}

// Between 1973 and 2100, in the unit that its size gives.
bool is_like_unix(double time) { return time / unix_ticks(time) >= 1e8 && time / unix_ticks(time) <= 4.1e9; }

LongNumber long_number(const Times& times, std::size_t row) {
  return {times.values[row], times.lost_digits.empty() ? 0 : times.lost_digits[row]};
}

void count_from_earliest(Times& times) {
  times.first = long_number(times, 0);
  for (std::size_t row = 0; row < times.values.size(); ++row) {
    if (long_number(times, row) - times.first < 0) times.first = long_number(times, row);
  }
  for (std::size_t row = 0; row < times.values.size(); ++row) times.values[row] = long_number(times, row) - times.first;
}

void read_unix(Times& times, const Rows& rows, const Table& table, const Column& column) {
  const std::vector<double> read = times.values;
  const auto largest = std::ranges::max_element(read, {}, [](double time) { return std::abs(time); });
  if (std::abs(*largest) >= 1e20) {
    throw InputError(fmt::format("{}: {} is {}, which is too large for a Unix time",
                                 place(table.source(), rows.lines[largest - read.begin()]), column.label(), *largest),
                     "give seconds, milliseconds, microseconds or nanoseconds since 1970");
  }
  // Files that were joined may change their unit on the way. Only times near 1970 cannot show theirs.
  const bool each_shows_unit = std::ranges::all_of(read, is_like_unix);
  count_from_earliest(times);
  times.ticks = unix_ticks(each_shows_unit ? times.first.value : *largest);
  times.epoch = times.first.value / times.ticks;
  for (std::size_t row = 0; row < read.size(); ++row) {
    const double ticks = each_shows_unit ? unix_ticks(read[row]) : times.ticks;
    times.values[row] = ticks == times.ticks ? times.values[row] / ticks : read[row] / ticks - times.epoch;
  }
  times.kind = CellKind::date;
  times.format = fmt::format("Unix times in {}s", tick_name(times.ticks));
  if (each_shows_unit && unix_ticks(*largest) != times.ticks) {
    times.format += fmt::format(" to {}s", tick_name(unix_ticks(*largest)));
  }
}

void read_codes(std::string_view layout, Times& times, const Rows& rows, const Table& table, const Column& column) {
  const CodeReader& reader = times.codes.emplace(layout, times.values);
  times.format = fmt::format("{} such as {}, read as {}", is_clock_code(layout) ? "elapsed times" : "dates",
                             times.values.front(), layout);
  times.kind = is_clock_code(layout) ? CellKind::elapsed : CellKind::date;
  times.may_be_clock = is_clock_code(layout);
  for (std::size_t row = 0; row < times.values.size(); ++row) {
    const std::optional<double> seconds = reader.seconds(times.values[row]);
    if (!seconds) {
      throw InputError(fmt::format("{}: {} is {}, which is no time of the form {}",
                                   place(table.source(), rows.lines[row]), column.label(), times.values[row], layout),
                       "correct it, or start the line with #");
    }
    if (row == 0 && times.kind == CellKind::date) times.epoch = *seconds;
    times.values[row] = *seconds - times.epoch;
  }
}

std::optional<Warning> unix_warning(const Times& times, const Table& table, const Column& column, TimeUnit unit) {
  const auto [least, most] = std::ranges::minmax(times.values);
  const double ticks = unix_ticks(least);
  if (!is_like_unix(least) || !is_like_unix(most) || (ticks == unix_ticks(most) && tick_name(ticks) == unit.name)) {
    return std::nullopt;
  }
  return Warning{"unix_times",
                 fmt::format("{}: {} holds numbers such as {:.0f}, which look like Unix times in {}s, but --time-unit "
                             "only names them {}s; give --date-format unix to convert them, or --date-format number",
                             table.source(), column.label(), least, tick_name(ticks), unit.name)};
}

// Codes without a jump are as good as any numbers, unless their unit is mistaken.
std::optional<Warning> code_warning(const CodeVerdict& verdict, const Times& times, const Table& table,
                                    const Column& column, bool has_unit) {
  if (verdict.layout.empty() || !(verdict.jumps || has_unit || verdict.layout == "yyyy.mm")) return std::nullopt;
  const std::string sign = verdict.jumps ? fmt::format("jumps from {} to {}", verdict.before, verdict.after)
                                         : fmt::format("holds numbers such as {}", times.values.front());
  return Warning{"date_codes",
                 fmt::format("{0}: {1} {2}, as {3} written as {4} would, but was read as plain numbers; give "
                             "--date-format {4} to convert them, or --date-format number",
                             table.source(), column.label(), sign,
                             is_clock_code(verdict.layout) ? "times of day" : "dates", verdict.layout)};
}

}  // namespace

double unix_ticks(double time) {
  const double size = std::abs(time);
  return size < 1e11 ? 1 : size < 1e14 ? 1e3 : size < 1e17 ? 1e6 : 1e9;
}

void interpret_numbers(Rows& rows, const Table& table, const Column& column, std::optional<TimeUnit> unit,
                       bool only_order) {
  Times& times = rows.times;
  if (times.kind != CellKind::number || times.values.empty()) return;
  const DateFormat& format = table.conventions().date_format;
  const bool doubts = format.kind != DateFormat::Kind::number;
  const CodeVerdict verdict = format.code.empty() && doubts ? judge_codes(times.values, column.name) : CodeVerdict();
  if (format.kind == DateFormat::Kind::unix_time) {
    read_unix(times, rows, table, column);
  } else if (!format.code.empty() || (verdict.sure && format.kind == DateFormat::Kind::any)) {
    read_codes(format.code.empty() ? verdict.layout : format.code, times, rows, table, column);
  } else {
    std::optional<Warning> warning = code_warning(verdict, times, table, column, unit || verdict.sure);
    if (!warning && unit && doubts) warning = unix_warning(times, table, column, *unit);
    if (warning && !only_order) rows.warnings.push_back(*warning);
    if (std::ranges::any_of(times.lost_digits, [](double lost) { return std::abs(lost) >= 1; })) {
      count_from_earliest(times);
      times.format = fmt::format("long numbers, counted from {}",
                                 static_cast<long long>(times.first.value) + std::llround(times.first.lost));
    }
  }
  times.lost_digits = {};
  rows.layout.time_format = times.format;
}

}  // namespace bridgefit::series
