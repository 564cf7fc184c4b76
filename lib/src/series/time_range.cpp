#include "series/time_range.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "series/numeric_times.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

// What a limit covers, on the scale of Times::values: an instant, or a period without its end.
struct Covered {
  double start = 0;
  double end = start;
};

class LimitReader {
 public:
  LimitReader(const Times& times, const Table& table, std::optional<TimeUnit> unit)
      : times_(times), format_(table.conventions().date_format), unit_(unit) {}

  // With room for the rounding of times that were computed.
  Covered read(std::string_view option, std::string_view text) const {
    text = trim(text);
    const bool dates = times_.kind == CellKind::date;
    const bool numbers = times_.kind == CellKind::number;
    const std::optional<Covered> found = dates ? date(text) : numbers ? number(text) : elapsed(text);
    if (!found) {
      throw InputError(fmt::format("{} is {}, but the times are {}", option, excerpt(text),
                                   times_.format.empty() ? "counted from 0 by --dt" : times_.format),
                       dates ? "write a date with its year first, such as 2020-03-31, 2020-03, 2020 or 2020-03-31T12:30"
                       : numbers ? "write a number such as 1990.5"
                                 : "write a time such as 36:15:00, or a number in the unit of --time-unit");
    }
    const double rounding = 1e-15 * (4 * std::abs(found->start) +
                                     (times_.epoch == std::floor(times_.epoch) ? 0 : std::abs(times_.epoch) / 4));
    return {found->start - rounding,
            found->end > found->start ? found->end - rounding : std::nextafter(found->end + rounding, HUGE_VAL)};
  }

 private:
  std::optional<Covered> number(std::string_view text) const {
    const std::optional<LongNumber> value = parse_long_number(text);
    return value ? std::optional(Covered{*value - times_.first}) : std::nullopt;
  }

  std::optional<Covered> elapsed(std::string_view text) const {
    if (const auto stamp = format_.pattern.empty() ? std::nullopt : parse_by_pattern(text, format_.pattern)) {
      return Covered{static_cast<double>(stamp->nanoseconds) / 1e9};
    }
    // The column is hh:mm:ss here, so 10:30 is hours and minutes.
    if (const auto time = parse_elapsed(text)) return Covered{time->seconds};
    const auto value = parse_plain_number(text);
    if (!value || !times_.codes)
      return value ? std::optional(Covered{*value * (unit_ ? unit_->seconds : 3600)}) : std::nullopt;
    const auto seconds = times_.codes->seconds(*value);
    return seconds ? std::optional(Covered{*seconds}) : std::nullopt;
  }

  std::optional<Covered> date(std::string_view text) const {
    const std::optional<LongNumber> value = parse_long_number(text);
    if (value && text.size() == 4 && std::ranges::all_of(text, is_digit)) {
      return period({static_cast<int>(value->value)}, 0, Period::year);
    }
    if (const auto seconds = value && times_.codes ? times_.codes->seconds(value->value) : std::nullopt) {
      return Covered{*seconds - times_.epoch, *times_.codes->end_seconds(value->value) - times_.epoch};
    }
    std::optional<Stamp> stamp = format_.pattern.empty() ? std::nullopt : parse_by_pattern(text, format_.pattern);
    if (!stamp) stamp = parse_date(text);
    if (!stamp && value && times_.ticks != 0) {
      const double ticks = unix_ticks(value->value);
      return Covered{ticks == times_.ticks ? (*value - times_.first) / ticks : value->value / ticks - times_.epoch};
    }
    if (!stamp || !stamp->full_year) return std::nullopt;
    unsigned orders = stamp->orders;
    if (orders == (kDayFirst | kMonthFirst) && format_.kind == DateFormat::Kind::order) orders &= format_.order;
    if (orders == (kDayFirst | kMonthFirst) && (stamp->dotted || stamp->fields[0] == stamp->fields[1]))
      orders = kDayFirst;
    const auto order = std::ranges::find(kOrders, orders);
    if (order == kOrders.end()) return std::nullopt;
    return period(stamp->in_order(*order), stamp->nanoseconds, stamp->period);
  }

  Covered period(CalendarDay day, std::int64_t nanoseconds, Period length) const {
    const double midnight = static_cast<double>(*day.days_since_1970()) * kDay;
    const double start = midnight - times_.epoch + static_cast<double>(nanoseconds) / 1e9;
    return {start, start + (period_end(midnight, length) - midnight)};
  }

  const Times& times_;
  const DateFormat& format_;
  std::optional<TimeUnit> unit_;
};

std::vector<double> counted_times(const Rows& rows, double dt) {
  std::vector<double> counts(std::max<std::size_t>(rows.keys.size(), 1));
  std::vector<double> times;
  for (std::size_t row = 0; row < rows.lines.size(); ++row) {
    times.push_back(dt * counts[rows.groups.empty() ? 0 : rows.groups[row]]++);
  }
  return times;
}

template <class Item>
void keep_marked(std::vector<Item>& items, const std::vector<bool>& marks) {
  std::size_t kept = 0;
  for (std::size_t at = 0; at < items.size(); ++at) {
    if (marks[at]) std::swap(items[kept++], items[at]);
  }
  items.resize(kept);
}

void drop_empty_groups(Rows& rows) {
  std::vector<bool> used(rows.keys.size());
  for (const std::uint32_t group : rows.groups) used[group] = true;
  std::vector<std::uint32_t> places;
  for (std::uint32_t next = 0; const bool is_used : used) places.push_back(is_used ? next++ : 0);
  for (std::uint32_t& group : rows.groups) group = places[group];
  keep_marked(rows.keys, used);
}

}  // namespace

void keep_time_range(Rows& rows, const Table& table, const ReadOptions& options, std::optional<TimeUnit> unit) {
  if ((options.since.empty() && options.until.empty()) || rows.lines.empty()) return;
  const LimitReader limits(rows.times, table, unit);
  const double start = options.since.empty() ? -HUGE_VAL : limits.read("--since", options.since).start;
  const double end = options.until.empty() ? HUGE_VAL : limits.read("--until", options.until).end;
  if (start >= end) {
    throw InputError(fmt::format("--since {} is after --until {}", excerpt(options.since), excerpt(options.until)),
                     "give the earlier time to --since");
  }
  const std::vector<double> times =
      rows.times.values.empty() ? counted_times(rows, options.dt.value()) : rows.times.values;
  std::vector<bool> kept;
  for (std::size_t row = 0; row < times.size(); ++row) {
    kept.push_back(times[row] >= start && times[row] < end);
    if (kept.back()) continue;
    count_skipped(rows.layout.skipped, times[row] < start ? "before --since" : "after --until", rows.lines[row]);
  }
  keep_marked(rows.lines, kept);
  if (rows.lines.empty()) {
    throw InputError(table.source() + " has no row in the range of --since and --until",
                     "bridgefit inspect shows the range of the times, if you leave these options out");
  }
  keep_marked(rows.times.values, kept);
  keep_marked(rows.groups, kept);
  for (std::vector<double>& values : rows.values) keep_marked(values, kept);
  drop_empty_groups(rows);
}

}  // namespace bridgefit::series
