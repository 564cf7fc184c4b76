#include "series/stamps.hpp"

#include <date/date.h>
#include <date/iso_week.h>

#include <algorithm>
#include <utility>

#include "series/numbers.hpp"
#include "series/scanner.hpp"
#include "support/calendar.hpp"

namespace bridgefit::series {
namespace {

struct Token {
  int value = 0;
  std::size_t digits = 0;  // none for a month's name
  char marker = 0;         // the q of 2020Q1, and likewise h, s, m and w
  char separator = 0;      // before it
};

struct Tokens {
  std::array<Token, 3> items;
  std::size_t count = 0;
};

// Stops before a time of day.
Tokens take_tokens(Scanner& scanner) {
  Tokens tokens;
  while (tokens.count < tokens.items.size() && scanner.good()) {
    Scanner ahead = scanner;
    Token token;
    if (tokens.count > 0) {
      const char next = ahead.peek();
      if (next == '-' || next == '/' || next == '.' || next == ',' || next == ' ') token.separator = next;
      ahead.accept(token.separator);
      if (!is_digit(ahead.peek())) {
        ahead.accept('-');
        ahead.skip_spaces();
        ahead.accept('\'');
      }
    }
    if (const std::string_view word = ahead.word_ahead(); word.size() == 1) {
      token.marker = lower_case(word)[0];
      if (std::string_view("qhsmw").find(token.marker) == kNowhere) break;
      ahead.skip(1);
    } else if (!word.empty()) {
      token.value = month_named(word);
      if (token.value == 0) break;
      ahead.skip(word.size());
    }
    if (token.value == 0) {
      token.digits = ahead.digits_ahead();
      if (token.digits == 0 || ahead.peek(token.digits) == ':') break;
      token.value = ahead.digits(1, 4);
      ahead.require(token.digits != 3 && !is_digit(ahead.peek()));
      if (is_letter(ahead.peek()) && is_one_of(ahead.word_ahead(), {"st", "nd", "rd", "th"})) ahead.skip(2);
    }
    tokens.items[tokens.count++] = token;
    scanner = ahead;
  }
  return tokens;
}

Stamp stamp_of(int first, int second, int third, unsigned orders = kYearFirst) {
  Stamp stamp;
  stamp.fields = {static_cast<std::int16_t>(first), static_cast<std::int16_t>(second),
                  static_cast<std::int16_t>(third)};
  for (const Order order : kOrders) {
    if ((orders & order) != 0 && stamp.in_order(order).days_since_1970()) stamp.orders |= order;
  }
  return stamp;
}

Stamp week_stamp(int year, int week, int weekday) {
  const iso_week::year_weeknum_weekday day{iso_week::year(year), iso_week::weeknum(week),
                                           iso_week::weekday(static_cast<unsigned>(weekday))};
  if (weekday < 1 || weekday > 7 || !day.ok()) return {};
  const date::year_month_day calendar{date::sys_days(day)};
  return stamp_of(static_cast<int>(calendar.year()), static_cast<int>(static_cast<unsigned>(calendar.month())),
                  static_cast<int>(static_cast<unsigned>(calendar.day())));
}

// A period stands for its first day.
Stamp period_stamp(Token year, Token part) {
  const bool numeric = year.digits > 0 && part.digits > 0 && year.marker == 0 && part.marker == 0;
  if (numeric && part.separator != '-' && part.separator != '/') return {};
  if (part.digits == 4 || year.digits == 0 || year.marker != 0) std::swap(year, part);
  if (year.marker != 0 || year.digits < 2 || part.digits == 4) return {};
  if (year.digits == 2 && part.digits > 0 && part.marker != 'q') return {};
  if (part.marker == 'w') {
    Stamp week = week_stamp(year.value, part.value, 1);
    week.period = Period::week;
    return week;
  }
  const int months = part.marker == 'q' ? 3 : part.marker == 'h' || part.marker == 's' ? 6 : 1;
  Stamp stamp = stamp_of(year.value, months * (part.value - 1) + 1, 1);
  stamp.period = months == 1 ? Period::month : months == 3 ? Period::quarter : Period::half_year;
  stamp.year_or_day = year.digits == 2 && part.digits == 0;
  return stamp;
}

Stamp day_stamp(const Token& first, const Token& second, const Token& third) {
  if (first.marker != 0 || third.marker != 0 || third.digits == 0) return {};
  if (second.marker == 'w' && first.digits == 4) return week_stamp(first.value, second.value, third.value);
  if (second.marker != 0) return {};
  if (first.digits == 0 || second.digits == 0) {
    if (first.digits == 4) return stamp_of(first.value, second.value, third.value);
    if (third.digits < 2 || first.digits == second.digits) return {};
    if (first.digits == 0) return stamp_of(third.value, first.value, second.value);
    const bool may_be_year = first.digits == 2 && third.digits == 2;
    return may_be_year ? stamp_of(first.value, second.value, third.value, kDayFirst | kYearFirst)
                       : stamp_of(first.value, second.value, third.value, kDayFirst);
  }
  if (second.separator != third.separator || second.separator == ' ' || second.separator == ',') return {};
  unsigned orders = 0;
  if (first.digits >= 2 && third.digits <= 2) orders |= kYearFirst;
  if (first.digits <= 2 && third.digits >= 2) orders |= kDayFirst | kMonthFirst;
  Stamp stamp = stamp_of(first.value, second.value, third.value, orders);
  stamp.dotted = second.separator == '.';
  return stamp;
}

// A short cut for the commonest form, 2020-03-31.
std::optional<Stamp> take_iso_day(Scanner& scanner) {
  Scanner ahead = scanner;
  const int year = ahead.digits(4, 4);
  ahead.require(ahead.accept('-'));
  const int month = ahead.digits(2, 2);
  ahead.require(ahead.accept('-'));
  const int day = ahead.digits(2, 2);
  if (!ahead.good() || is_digit(ahead.peek()) || ahead.peek() == ':') return std::nullopt;
  scanner = ahead;
  return stamp_of(year, month, day);
}

// After an hour without minutes, as in 8 PM or 08-PM.
bool at_half_of_day(Scanner scanner) {
  int hour = 1;
  return take_half_of_day(scanner, hour);
}

// 12:30, 12:30:15.25, 1:30 PM or 1 PM, or after a date without separators 123015. Then an offset. After ISO's T, an
// hour may stand alone.
void add_time_of_day(Scanner& scanner, Stamp& stamp, bool compact, bool after_t) {
  stamp.period = Period::instant;
  int hour = scanner.digits(1, 2, 24);
  const bool colons = scanner.accept(':');
  const bool only_hour = !colons && !is_digit(scanner.peek()) && (after_t || at_half_of_day(scanner));
  scanner.require(colons || compact || only_hour);
  int seconds = only_hour ? 0 : 60 * scanner.digits(2, 2, 59);
  if (colons ? scanner.accept(':') : is_digit(scanner.peek())) {
    seconds += scanner.digits(2, 2, 60);
    if (scanner.accept('.') || scanner.accept(',')) stamp.nanoseconds = scanner.nanoseconds();
  }
  scanner.require(hour < 24 || seconds == 0);
  if (!scanner.rest().empty()) {
    take_half_of_day(scanner, hour);
    const std::optional<int> offset = take_offset(scanner);
    stamp.zoned = offset.has_value();
    seconds -= offset.value_or(0);
  }
  stamp.nanoseconds += (3600 * hour + seconds) * kSecond;
}

}  // namespace

bool take_half_of_day(Scanner& scanner, int& hour) {
  scanner.skip_spaces();
  const std::string lower = lower_case(scanner.rest().substr(0, 5));
  std::string_view rest = lower;
  take_prefix(rest, {"-"});
  const std::string_view half = take_prefix(rest, {"am", "pm", "a.m.", "p.m."});
  if (half.empty()) return false;
  scanner.skip(lower.size() - rest.size());
  scanner.require(hour >= 1 && hour <= 12);
  hour = hour % 12 + (half.front() == 'p' ? 12 : 0);
  return true;
}

std::optional<int> take_offset(Scanner& scanner) {
  // Abbreviations with several meanings, such as CST and IST, are left out.
  constexpr auto kZones = std::to_array<std::pair<std::string_view, int>>({{"Z", 0},
                                                                           {"UTC", 0},
                                                                           {"GMT", 0},
                                                                           {"CET", 1},
                                                                           {"CEST", 2},
                                                                           {"EET", 2},
                                                                           {"EEST", 3},
                                                                           {"JST", 9},
                                                                           {"EST", -5},
                                                                           {"EDT", -4},
                                                                           {"MST", -7},
                                                                           {"MDT", -6},
                                                                           {"PST", -8},
                                                                           {"PDT", -7}});
  scanner.skip_spaces();
  std::optional<int> offset;
  const std::string_view word = scanner.word_ahead();
  for (const auto& [name, hours] : kZones) {
    if (word == name) offset = 3600 * hours;
  }
  if (offset) scanner.skip(word.size());
  if (offset.value_or(0) != 0) return offset;
  const bool west = scanner.accept('-');
  if (!west && !scanner.accept('+')) return offset;
  int seconds = 3600 * scanner.digits(scanner.digits_ahead() == 3 ? 3 : 1, 2, 23);
  if (scanner.accept(':') || is_digit(scanner.peek())) seconds += 60 * scanner.digits(2, 2, 59);
  return west ? -seconds : seconds;
}

bool take_weekday(Scanner& scanner) {
  if (!is_letter(scanner.peek())) return false;
  const std::string word = lower_case(scanner.word_ahead());
  for (const std::string_view day : {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}) {
    if (word.size() < 3 || !day.starts_with(word)) continue;
    scanner.skip(word.size());
    return true;
  }
  return false;
}

std::optional<std::int64_t> CalendarDay::days_since_1970() const {
  if (month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const date::year_month_day calendar{date::year(year), date::month(month), date::day(day)};
  if (!calendar.ok()) return std::nullopt;
  return date::sys_days(calendar).time_since_epoch().count();
}

double period_end(double start, Period period) {
  if (period < Period::month) return start + kDay * (period == Period::week ? 7 : period == Period::day ? 1 : 0);
  const Moment first(start);
  const int length = period == Period::month ? 1 : period == Period::quarter ? 3 : period == Period::half_year ? 6 : 12;
  const int months = static_cast<int>(first.month) - 1 + length;
  return kDay * static_cast<double>(*CalendarDay{first.year + months / 12, months % 12 + 1}.days_since_1970());
}

CalendarDay Stamp::in_order(Order order) const {
  if (order == kYearFirst) return {fields[0], fields[1], fields[2]};
  return order == kDayFirst ? CalendarDay{fields[2], fields[1], fields[0]}
                            : CalendarDay{fields[2], fields[0], fields[1]};
}

int month_named(std::string_view word) {
  static constexpr std::array<std::array<std::string_view, 12>, 4> kMonths{{
      {"january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november",
       "december"},
      {"januar", "februar", "märz", "april", "mai", "juni", "juli", "august", "september", "oktober", "november",
       "dezember"},
      {"janvier", "février", "mars", "avril", "mai", "juin", "juillet", "août", "septembre", "octobre", "novembre",
       "décembre"},
      {"enero", "febrero", "marzo", "abril", "mayo", "junio", "julio", "agosto", "septiembre", "octubre", "noviembre",
       "diciembre"},
  }};
  const std::string lower = lower_case(word);
  if (lower.size() < 3 || lower == "jui") return 0;
  for (const auto& language : kMonths) {
    for (int month = 0; month < 12; ++month) {
      if (language[month].starts_with(lower)) return month + 1;
    }
  }
  return lower == "mrz" ? 3 : 0;
}

std::optional<Stamp> parse_date(std::string_view cell) {
  Scanner scanner(cell);
  if (take_weekday(scanner)) {
    scanner.accept(',');
    scanner.skip_spaces();
  }
  Stamp stamp;
  const bool compact = scanner.digits_ahead() >= 6;
  bool has_day = scanner.digits_ahead() > 6;
  bool full_year = true;
  if (compact) {
    const int year = scanner.digits(4, 4, 2199);
    const int month = scanner.digits(2, 2);
    stamp = stamp_of(year, month, has_day ? scanner.digits(2, 2) : 1);
    if (!has_day) stamp.period = Period::month;
    scanner.require(year >= 1700);  // else more likely a count
  } else if (const auto iso = take_iso_day(scanner)) {
    stamp = *iso;
    has_day = true;
  } else {
    const auto [items, count] = take_tokens(scanner);
    has_day = count == 3;
    full_year = std::ranges::count(items, std::size_t{4}, &Token::digits) > 0;
    if (count == 2) stamp = period_stamp(items[0], items[1]);
    if (count == 3) stamp = day_stamp(items[0], items[1], items[2]);
  }
  if (stamp.orders == 0) return std::nullopt;
  stamp.full_year = full_year;
  if (has_day && !scanner.rest().empty()) {
    const bool after_t = scanner.accept('T');
    if (!after_t && !scanner.accept('_')) scanner.accept(',');
    scanner.skip_spaces();
    add_time_of_day(scanner, stamp, compact, after_t);
  }
  return scanner.finished() ? std::optional(stamp) : std::nullopt;
}

std::optional<Elapsed> parse_elapsed(std::string_view cell) {
  Scanner scanner(cell);
  const bool negative = scanner.accept('-');
  int first = scanner.digits(1, 9);
  double days = 0;
  scanner.skip_spaces();
  if (const std::string_view word = scanner.word_ahead(); is_one_of(word, {"d", "day", "days"})) {
    scanner.require(!negative);  // programs differ on what the sign then covers
    scanner.skip(word.size());
    scanner.accept(',');
    scanner.skip_spaces();
    days = std::exchange(first, scanner.digits(1, 2, 23));
  }
  if (!negative && days == 0 && scanner.peek() != ':' && take_half_of_day(scanner, first)) {
    return scanner.finished() ? std::optional(Elapsed{3600.0 * first}) : std::nullopt;
  }
  scanner.require(scanner.accept(':'));
  if (!scanner.good()) return std::nullopt;
  const int second = scanner.digits(2, 2, 59);
  const bool has_third = scanner.accept(':');
  const int third = has_third ? scanner.digits(2, 2, 59) : 0;
  const char* mark = scanner.rest().data();
  double fraction = 0;
  const bool has_fraction = scanner.accept('.') || scanner.accept(',');
  if (has_fraction) {
    scanner.nanoseconds();
    fraction = parse_plain_number({mark, scanner.rest().data()}, *mark).value_or(0);
  }
  const bool of_day = !scanner.rest().empty() && take_half_of_day(scanner, first);
  if (!scanner.finished()) return std::nullopt;
  const double whole = has_fraction && !has_third ? 60.0 * first + second : 3600.0 * first + 60 * second + third;
  return Elapsed{(negative ? -1 : 1) * (86400 * days + whole + fraction), !has_third && !has_fraction && !of_day};
}

}  // namespace bridgefit::series
