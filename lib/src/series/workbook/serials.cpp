#include "series/workbook/serials.hpp"

#include <fmt/format.h>

#include <cmath>

#include "series/text.hpp"
#include "support/calendar.hpp"

namespace bridgefit::series {
namespace {

constexpr long long kMillisecondsADay = 86'400'000;

std::string clock_text(long long milliseconds) {
  const long long seconds = milliseconds / 1000;
  return fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60) +
         (milliseconds % 1000 == 0 ? "" : fmt::format(".{:03}", milliseconds % 1000));
}

}  // namespace

Shown shown_by_number(std::size_t format) {
  const auto within = [&](std::size_t first, std::size_t last) { return format >= first && format <= last; };
  if (format == 46 || format == 79) return Shown::elapsed;
  // From 27 on they are those of East Asian and Thai editions.
  if (within(18, 21) || within(32, 35) || within(45, 47) || within(75, 76) || within(78, 80)) return Shown::clock;
  return within(14, 22) || within(27, 36) || within(50, 58) || within(71, 81) ? Shown::date : Shown::number;
}

Shown shown_by_code(std::string_view code) {
  const std::string lower = lower_case(code);
  std::string letters;
  bool has_digits = false;
  for (std::size_t at = 0; at < lower.size() && lower[at] != ';'; ++at) {
    const char letter = lower[at];
    if (letter == '"' || letter == '[') {
      const std::size_t end = std::min(lower.find(letter == '"' ? '"' : ']', at + 1), lower.size());
      if (letter == '[' && end > at + 1 && lower.find_first_not_of("hms", at + 1) == end) return Shown::elapsed;
      at = end;
    } else if (letter == '\\' || letter == '_' || letter == '*') {
      ++at;  // the next character stands for itself
    } else if (is_letter(letter)) {
      letters += letter;
    } else if (letter == '#' || letter == '?' || (letter == '0' && !letters.ends_with('s'))) {
      has_digits = true;
    }
  }
  if (has_digits || letters.starts_with("general") || letters == "standard") return Shown::number;
  if (letters.find_first_of("yd") != kNowhere) return Shown::date;
  if (letters.find_first_of("hs") != kNowhere) return Shown::clock;
  return letters.find('m') != kNowhere ? Shown::date : Shown::number;
}

std::string serial_text(double days, Shown shown, DateSystem system) {
  constexpr double kFirstDay = -693'593;
  constexpr double kLastDay = 2'957'003;
  if (!(days >= kFirstDay && days <= kLastDay)) return {};
  const long long milliseconds = std::llround(days * kMillisecondsADay);
  // A clock's format hides whole days. A few are elapsed time; decades of them are a date.
  constexpr double kLeastDate = 10'000;
  if (shown == Shown::elapsed || (shown == Shown::clock && days < kLeastDate)) {
    return fmt::format("{}{}", milliseconds < 0 ? "-" : "", clock_text(std::abs(milliseconds)));
  }
  const long long of_day = (milliseconds % kMillisecondsADay + kMillisecondsADay) % kMillisecondsADay;
  long long day = (milliseconds - of_day) / kMillisecondsADay;
  constexpr long long kFalseLeapDay = 60;
  if (system == DateSystem::from_1900 && day == kFalseLeapDay) return "1900-02-29";
  if (system == DateSystem::from_1900 && day > 0 && day < kFalseLeapDay) ++day;
  const long long day_of_1970 = system == DateSystem::from_1904 ? 24'107 : 25'569;
  const std::string date = Moment(static_cast<double>(day - day_of_1970) * kDay).date();
  return of_day == 0 ? date : date + ' ' + clock_text(of_day);
}

}  // namespace bridgefit::series
