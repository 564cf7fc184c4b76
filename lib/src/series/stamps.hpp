#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Dates and times in one trimmed cell. Each parser takes the whole cell or nothing.
namespace bridgefit::series {

// Bits of a set.
enum Order : std::uint8_t { kYearFirst = 1, kDayFirst = 2, kMonthFirst = 4 };
inline constexpr std::array<Order, 3> kOrders{kDayFirst, kMonthFirst, kYearFirst};

struct CalendarDay {
  int year = 0;
  int month = 1;
  int day = 1;

  // None if there is no such day.
  std::optional<std::int64_t> days_since_1970() const;
};

enum class Period : std::uint8_t { instant, day, week, month, quarter, half_year, year };
// Of the period that starts then, in seconds since 1970.
double period_end(double start, Period period);

// What a cell says of a date. Which field is which is left to the whole column.
struct Stamp {
  std::int64_t nanoseconds = 0;  // after midnight UTC of that day
  std::array<std::int16_t, 3> fields{};
  std::uint8_t orders = 0;  // those in which the fields make a date
  Period period = Period::day;
  bool zoned = false;        // without an offset, UTC is assumed
  bool dotted = false;       // as in 01.02.2020
  bool year_or_day = false;  // as in Jan-20; the fields take it for a year
  bool full_year = false;    // its century is written

  CalendarDay in_order(Order order) const;
};

// What --date-format says.
struct DateFormat {
  enum class Kind { any, order, date_pattern, elapsed_pattern, elapsed, number, doubted_number, unix_time };

  // Throws InputError.
  static DateFormat from_option(std::string_view text);

  Kind kind = Kind::any;
  Order order = kYearFirst;
  std::string pattern;
  std::string code;  // a layout of date_codes.hpp, for a column of numbers
};

// From 1, or 0. The name may be cut short, and be English, German, French or Spanish.
int month_named(std::string_view word);

// A day, week, month, quarter or half-year in any of the forms of docs/input.md. A day may have a time and an offset.
std::optional<Stamp> parse_date(std::string_view cell);

// By a pattern in the manner of strptime. Without a year in it, only the nanoseconds mean anything.
std::optional<Stamp> parse_by_pattern(std::string_view cell, std::string_view pattern);

struct Elapsed {
  double seconds = 0;
  bool ambiguous = false;  // 10:30 may be hours and minutes, as it is taken here, or minutes and seconds
};

// h:mm:ss with any number of hours, perhaps after "2 days" or before AM or PM.
std::optional<Elapsed> parse_elapsed(std::string_view cell);

}  // namespace bridgefit::series
