// What --date-format may say, and dates read by its patterns.
#include <fmt/format.h>

#include "bridgefit/error.hpp"
#include "series/date_codes.hpp"
#include "series/scanner.hpp"
#include "series/stamps.hpp"

namespace bridgefit::series {
namespace {

[[noreturn]] void refuse_format(std::string_view text, std::string_view cause) {
  throw InputError(fmt::format("--date-format {} {}", excerpt(text), cause),
                   "give dmy, mdy, ymd, unix, number, a code such as yyyyddd, or a pattern such as '%d/%m/%Y %H:%M' of "
                   "%Y %y %m %b %d %j %a %H %I %p %M %S %f %z");
}

DateFormat from_pattern(std::string_view text) {
  DateFormat format;
  std::string fields;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '%') {
      format.pattern += text[at];
      continue;
    }
    if (text.substr(at + 1).starts_with('-')) ++at;  // %-d, for a day without its leading zero
    const char field = ++at < text.size() ? text[at] : ' ';
    if (std::string_view("YymbBdejaAHIpMSfzZFT%*").find(field) == kNowhere) refuse_format(text, "has an unknown field");
    format.pattern += field == 'F' ? "%Y-%m-%d" : field == 'T' ? "%H:%M:%S" : std::string{'%', field};
    fields += field;
  }
  // As a number, October is 1990.1, which the pattern would take for January.
  if (format.pattern == "%Y.%m") format.code = "yyyy.mm";
  const auto has = [&](const char* letters) { return fields.find_first_of(letters) != kNowhere; };
  if (has("mbBdej") && !has("YyF")) refuse_format(text, "has no year");
  if (has("I") && !has("p")) refuse_format(text, "has %I without %p");
  format.kind = has("YyF") ? DateFormat::Kind::date_pattern : DateFormat::Kind::elapsed_pattern;
  return format;
}

struct Pieces {
  CalendarDay day{1970};
  int day_of_year = 0;
  int hour = 0;
  std::int64_t nanoseconds = 0;
  bool zoned = false;
};

// `unbounded` lets the first field of an elapsed time run past 23 or 59. `after` is the rest of the pattern.
void take_field(Scanner& scanner, char field, bool unbounded, std::string_view after, Pieces& pieces) {
  const auto clock = [&](int largest) { return unbounded ? scanner.digits(1, 6) : scanner.digits(1, 2, largest); };
  switch (field) {
    case 'Y':
      pieces.day.year = scanner.digits(4, 4);
      return;
    case 'y':
      pieces.day.year = scanner.digits(2, 2);
      return;
    case 'm':
      pieces.day.month = scanner.digits(1, 2);
      return;
    case 'b':
    case 'B':
      pieces.day.month = month_named(scanner.word_ahead());
      return scanner.skip(scanner.word_ahead().size());
    case 'd':
    case 'e':
      pieces.day.day = scanner.digits(1, 2);
      return;
    case 'j':
      pieces.day_of_year = scanner.digits(1, 3, 366);
      return scanner.require(pieces.day_of_year > 0);
    case 'a':
    case 'A':
      return scanner.require(take_weekday(scanner));
    case 'H':
    case 'I':
      pieces.hour = clock(24);
      return;
    case 'p':
      return scanner.require(take_half_of_day(scanner, pieces.hour));
    case 'M':
      pieces.nanoseconds += 60 * kSecond * clock(59);
      return;
    case 'S':
      pieces.nanoseconds += kSecond * clock(60);
      if (!after.starts_with(scanner.peek()) && (scanner.accept('.') || scanner.accept(','))) {
        pieces.nanoseconds += scanner.nanoseconds();
      }
      return;
    case 'f':
      pieces.nanoseconds += scanner.nanoseconds();
      return;
    case '*':
      return scanner.skip(scanner.digits_ahead());
    case 'z':
    case 'Z': {
      const std::optional<int> offset = take_offset(scanner);
      pieces.nanoseconds -= kSecond * offset.value_or(0);
      pieces.zoned = true;
      return scanner.require(offset.has_value());
    }
    default:
      scanner.require(scanner.accept(field));
  }
}

// That of the finest field.
Period period_of(std::string_view pattern) {
  Period period = Period::year;
  for (std::size_t at = 0; (at = pattern.find('%', at)) != kNowhere; at += 2) {
    const auto is = [&](std::string_view fields) { return fields.find(pattern[at + 1]) != kNowhere; };
    period = std::min(period, is("HIMS")  ? Period::instant
                              : is("dej") ? Period::day
                              : is("mbB") ? Period::month
                                          : period);
  }
  return period;
}

// Turns the day of the year into a month and a day.
void place_in_year(int day_of_year, CalendarDay& day) {
  for (day.month = 1, day.day = day_of_year; day.month < 12 && !day.days_since_1970(); ++day.month) {
    int length = 31;
    while (!CalendarDay{day.year, day.month, length}.days_since_1970()) --length;
    day.day -= length;
  }
}

}  // namespace

DateFormat DateFormat::from_option(std::string_view text) {
  if (text.find('%') != kNowhere) return from_pattern(text);
  const std::string lower = lower_case(trim(text));
  if (lower.empty()) return {};
  if (lower == "number") return {Kind::number};
  // The bindings give this for an array of numbers: they stay numbers, but draw the warnings that a file's would.
  if (lower == "array") return {Kind::doubted_number};
  if (lower == "unix") return {Kind::unix_time};
  if (lower == "elapsed" || lower == "hh:mm:ss") return {Kind::elapsed};
  if (lower == "hh:mm") return from_pattern("%H:%M");
  if (lower == "mm:ss") return from_pattern("%M:%S");
  std::string letters;  // dd/mm/yyyy hh:mm becomes dmy
  for (const char letter : lower.substr(0, lower.find('h'))) {
    if (is_letter(letter) && !letters.ends_with(letter)) letters += letter;
  }
  const std::string code = is_date_code(lower) ? lower : "";
  if (letters == "dmy") return {Kind::order, kDayFirst, "", code};
  if (letters == "mdy") return {Kind::order, kMonthFirst, "", code};
  if (letters == "ymd") return {Kind::order, kYearFirst, "", code};
  if (!code.empty()) return {.code = code};
  refuse_format(text, "is no known format");
}

std::optional<Stamp> parse_by_pattern(std::string_view cell, std::string_view pattern) {
  Scanner scanner(cell);
  Pieces pieces;
  const bool elapsed = pattern.find_first_of("Yy") == kNowhere;
  for (std::size_t at = 0; at < pattern.size() && scanner.good(); ++at) {
    if (pattern[at] == '%') {
      ++at;
      const std::string_view after = pattern.substr(at + 1);
      take_field(scanner, pattern[at], elapsed && at == 1 && !after.starts_with('%'), after, pieces);
    } else if (pattern[at] == ' ') {
      scanner.skip_spaces();
    } else {
      scanner.require(scanner.accept(pattern[at]));
    }
  }
  if (pieces.day_of_year > 0) place_in_year(pieces.day_of_year, pieces.day);
  if (!scanner.finished() || !pieces.day.days_since_1970()) return std::nullopt;
  const auto field = [](int value) { return static_cast<std::int16_t>(value); };
  return Stamp{.nanoseconds = pieces.nanoseconds + 3600 * kSecond * pieces.hour,
               .fields = {field(pieces.day.year), field(pieces.day.month), field(pieces.day.day)},
               .orders = kYearFirst,
               .period = period_of(pattern),
               .zoned = pieces.zoned,
               .full_year = pattern.find("%Y") != kNowhere};
}

}  // namespace bridgefit::series
