#include "series/date_column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::series {

int last_short_year(const std::array<bool, kCentury>& used) {
  constexpr int kLatestShortYear = 2049;
  int last = 0;
  int longest = 0;
  for (int year = 0; year < kCentury; ++year) {
    int unused = 0;
    while (used[year] && !used[(year + unused + 1) % kCentury]) ++unused;
    if (unused <= longest) continue;
    longest = unused;
    last = 2000 + year > kLatestShortYear ? 1900 + year : 2000 + year;
  }
  return last;
}

// The days under one order.
struct DateColumn::Reading {
  std::vector<std::int32_t> days;  // since 1970; empty if the short years fit in no one century
  int last_short_year = 0;

  // Runs one way, but for the few steps back between series.
  bool orderly() const {
    std::size_t rises = 0;
    std::size_t falls = 0;
    for (std::size_t k = 1; k < days.size(); ++k) {
      rises += days[k] > days[k - 1] ? 1 : 0;
      falls += days[k] < days[k - 1] ? 1 : 0;
    }
    return !days.empty() && 20 * std::min(rises, falls) <= rises + falls;
  }
  bool sorted() const { return std::is_sorted(days.begin(), days.end()) || std::is_sorted(days.rbegin(), days.rend()); }
  std::int32_t span() const {
    const auto [first, last] = std::minmax_element(days.begin(), days.end());
    return *last - *first;
  }
};

DateColumn::DateColumn(std::string source, std::string label, DateFormat format)
    : source_(std::move(source)), label_(std::move(label)), format_(std::move(format)) {}

bool DateColumn::add(std::string_view cell, std::size_t line) {
  auto stamp = format_.pattern.empty() ? parse_date(cell) : parse_by_pattern(cell, format_.pattern);
  if (!stamp) return false;
  // A full year in front, or a month's name in front, leaves nothing to be said.
  const bool plain = stamp->orders == kYearFirst && (stamp->full_year || !is_digit(cell.front()));
  if (format_.kind == DateFormat::Kind::order && !plain) stamp->orders &= format_.order;
  if (stamp->orders == 0) return false;
  if (stamps_.empty()) {
    first_ = cell;
    first_line_ = line;
  } else if (stamp->zoned != stamps_.front().zoned) {
    throw InputError(fmt::format("{}: {} has {} offset from UTC, unlike the time on line {}", place(source_, line),
                                 excerpt(cell), stamp->zoned ? "an" : "no", first_line_),
                     "give an offset with every time, or with none");
  }
  if ((orders_ & stamp->orders) == 0) {
    throw InputError(
        fmt::format("{}: {} is \"{}\", whose day, month and year are not in the order of \"{}\" on line {}",
                    place(source_, line), label_, excerpt(cell), excerpt(narrowest_), narrowest_line_),
        "write all dates in one form");
  }
  if ((orders_ & stamp->orders) != orders_) {
    orders_ &= stamp->orders;
    narrowest_ = cell;
    narrowest_line_ = line;
  }
  stamps_.push_back(*stamp);
  return true;
}

DateColumn::Reading DateColumn::read_as(Order order) const {
  std::array<bool, kCentury> used{};
  for (const Stamp& stamp : stamps_) {
    if (!stamp.full_year) used[stamp.in_order(order).year] = true;
  }
  Reading reading{.last_short_year = last_short_year(used)};
  reading.days.reserve(stamps_.size());
  for (const Stamp& stamp : stamps_) {
    CalendarDay day = stamp.in_order(order);
    if (!stamp.full_year) {
      if (reading.last_short_year == 0) return {};
      day.year = reading.last_short_year - (reading.last_short_year - day.year) % kCentury;
    }
    const auto days = day.days_since_1970();
    if (!days) return {};
    reading.days.push_back(static_cast<std::int32_t>(*days));
  }
  return reading;
}

void DateColumn::refuse(std::string_view cause, std::string hint) const {
  throw InputError(fmt::format("{}: {} is \"{}\", and {}", place(source_, first_line_), label_, excerpt(first_), cause),
                   std::move(hint));
}

Order DateColumn::choose_order() const {
  unsigned orders = orders_;
  if (stamps_.front().dotted && (orders & kDayFirst) != 0) orders &= ~unsigned{kMonthFirst};
  if ((orders & kDayFirst) != 0 && (orders & kMonthFirst) != 0) {
    const auto symmetric = [](const Stamp& stamp) { return stamp.fields[0] == stamp.fields[1]; };
    if (!std::all_of(stamps_.begin(), stamps_.end(), symmetric)) {
      refuse("no date shows whether the day or the month comes first", "give --date-format dmy or --date-format mdy");
    }
  }
  if (orders == kYearFirst) return kYearFirst;
  const Order year_last = (orders & kDayFirst) != 0 ? kDayFirst : kMonthFirst;
  if ((orders & kYearFirst) == 0) return year_last;

  // A short year could stand at either end. The wrong end scatters the dates.
  const Reading usual = read_as(year_last);
  const Reading other = read_as(kYearFirst);
  if (usual.days.empty() || other.days.empty() || usual.days == other.days) return year_last;
  if (usual.sorted() != other.sorted()) return usual.sorted() ? year_last : kYearFirst;
  if (usual.orderly() && usual.span() < other.span()) return year_last;
  // By custom the day comes before a month's name, and first between dots.
  const bool customary = stamps_.front().dotted || std::any_of(first_.begin(), first_.begin() + 4, is_word_letter);
  if (customary && !(other.orderly() && !usual.orderly())) return year_last;
  refuse("the year could come first or last",
         fmt::format("give --date-format {} or --date-format ymd", year_last == kDayFirst ? "dmy" : "mdy"));
}

// In Jan-20 the number is a year if it moves on more slowly than the month, and in order.
void DateColumn::require_years(const Reading& reading) const {
  if (!stamps_.front().year_or_day) return;
  std::size_t new_months = 0;
  std::size_t new_numbers = 0;
  for (std::size_t k = 1; k < stamps_.size(); ++k) {
    new_numbers += stamps_[k].fields[0] != stamps_[k - 1].fields[0] ? 1 : 0;
    new_months += stamps_[k].fields[1] != stamps_[k - 1].fields[1] ? 1 : 0;
  }
  const auto is_no_day = [](const Stamp& stamp) { return stamp.fields[0] == 0 || stamp.fields[0] > 31; };
  if ((reading.orderly() && new_numbers < new_months) || std::any_of(stamps_.begin(), stamps_.end(), is_no_day)) return;
  refuse("the number could be a year or a day",
         "for a year, give a pattern such as --date-format %b-%y; a day needs its year");
}

Dates DateColumn::finish() const {
  if (stamps_.empty()) return {};
  const Order order = choose_order();
  const Reading reading = read_as(order);
  if (reading.days.empty()) refuse("the years do not fit in one century", "write the years with four digits");
  require_years(reading);
  const auto ends_in_next_year = [](const Stamp& stamp) { return stamp.fields[1] == (stamp.fields[0] + 1) % kCentury; };
  constexpr std::string_view kSeason = "2001-02";
  if (format_.pattern.empty() && first_.size() == kSeason.size() && (first_[4] == '-' || first_[4] == '/') &&
      reading.span() > 0 && std::all_of(stamps_.begin(), stamps_.end(), ends_in_next_year)) {
    refuse("that could be a month, or a season over two years",
           fmt::format("give --date-format '%Y{0}%*' for seasons, or '%Y{0}%m' for months", first_[4]));
  }

  // Differences are taken in whole numbers, so that no digit is lost.
  Dates dates;
  const std::int64_t first_nanoseconds = stamps_.front().nanoseconds;
  dates.epoch = 86400.0 * reading.days.front() + static_cast<double>(first_nanoseconds) / 1e9;
  dates.seconds.reserve(stamps_.size());
  for (std::size_t k = 0; k < stamps_.size(); ++k) {
    const std::int64_t nanoseconds = stamps_[k].nanoseconds - first_nanoseconds;
    std::int64_t seconds = std::int64_t{86400} * (reading.days[k] - reading.days.front()) + nanoseconds / 1'000'000'000;
    std::int64_t rest = nanoseconds % 1'000'000'000;
    if (rest < 0) {  // one instant must give one number, whatever its offset
      rest += 1'000'000'000;
      --seconds;
    }
    dates.seconds.push_back(static_cast<double>(seconds) + static_cast<double>(rest) / 1e9);
  }
  dates.format = "dates such as " + first_;
  if (order != kYearFirst) dates.format += order == kDayFirst ? ", day first" : ", month first";
  if (reading.last_short_year != 0) dates.format += fmt::format(", years up to {}", reading.last_short_year);
  return dates;
}

}  // namespace bridgefit::series
