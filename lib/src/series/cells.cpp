#include "series/cells.hpp"

#include <date/date.h>
#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "series/text.hpp"

namespace bridgefit::series {
namespace {

// Takes pieces from the front of a cell. After a piece that does not fit, finished() stays false.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }
  bool finished() const { return good_ && rest_.empty(); }

  bool accept(char letter) {
    if (!rest_.starts_with(letter)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void expect(char letter) { good_ = accept(letter) && good_; }

  int digits(std::size_t count, int largest) {
    int value = 0;
    if (count == 0 || count > 9 || digits_ahead() < count) {
      good_ = false;
      return 0;
    }
    for (const char digit : rest_.substr(0, count)) value = 10 * value + (digit - '0');
    rest_.remove_prefix(count);
    good_ = good_ && value <= largest;
    return value;
  }

  // ".25" where it stands, or else 0.
  double fraction() {
    const char* point = rest_.data();
    if (!accept('.')) return 0;
    const std::size_t count = digits_ahead();
    good_ = good_ && count > 0;
    rest_.remove_prefix(count);
    return parse_number({point, count + 1}).value_or(0);
  }

  std::size_t digits_ahead() const { return std::find_if_not(rest_.begin(), rest_.end(), is_digit) - rest_.begin(); }

 private:
  std::string_view rest_;
  bool good_ = true;
};

void add_time_of_day(Scanner& scanner, Instant& instant) {
  instant.seconds += 3600 * scanner.digits(2, 23);
  scanner.expect(':');
  instant.seconds += 60 * scanner.digits(2, 59);
  if (scanner.accept(':')) {
    instant.seconds += scanner.digits(2, 59);
    instant.fraction = scanner.fraction();
  }
  scanner.accept(' ');
  instant.zoned = !scanner.at_end();
  if (!instant.zoned || scanner.accept('Z')) return;
  const bool west = scanner.accept('-');
  if (!west) scanner.expect('+');
  int offset = 3600 * scanner.digits(2, 23);
  if (scanner.accept(':') || !scanner.at_end()) offset += 60 * scanner.digits(2, 59);
  instant.seconds += west ? offset : -offset;
}

bool names_month(const std::string& lower) {
  constexpr std::array<std::string_view, 12> kMonths{"jan", "feb", "mar", "apr", "may", "jun",
                                                     "jul", "aug", "sep", "oct", "nov", "dec"};
  return std::any_of(kMonths.begin(), kMonths.end(), [&](std::string_view month) {
    const std::size_t at = lower.find(month);
    return at != std::string::npos && (at == 0 || !is_letter(lower[at - 1]));
  });
}

// For a cell that holds a digit: 1/2/2020, 01.02.2020, 12:30, 2020Q1, 2020-W05, 1 Feb 2020 and their like.
bool looks_like_time(std::string_view cell) {
  const std::string lower = lower_case(cell);
  if (names_month(lower)) return true;
  if (lower.size() > 2 && lower[0] == 'q' && is_digit(lower[1]) && !is_digit(lower[2])) return true;
  if (!is_digit(lower[0])) return false;
  if (std::count(lower.begin(), lower.end(), '.') == 2 && lower.find(',') == std::string::npos) return true;
  for (std::size_t at = 1; at + 1 < lower.size(); ++at) {
    const bool separates = std::string_view("/-:qwm").find(lower[at]) != std::string_view::npos;
    if (separates && lower[at - 1] != 'e' && is_digit(lower[at + 1])) return true;
  }
  return false;
}

}  // namespace

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 9> kWords{"", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"};
  return cell.size() <= 4 && std::find(kWords.begin(), kWords.end(), lower_case(cell)) != kWords.end();
}

std::optional<double> parse_number(std::string_view cell) {
  if (cell.starts_with('+') && !cell.starts_with("+-")) cell.remove_prefix(1);
  if (cell.empty()) return std::nullopt;
  double value = 0;
  const char* end = cell.data() + cell.size();
  const auto result = fast_float::from_chars(cell.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<Instant> parse_date(std::string_view cell) {
  Scanner scanner(cell);
  const bool compact = cell.size() == 8 && scanner.digits_ahead() == 8;
  const int year = scanner.digits(4, 9999);
  if (compact && (year < 1600 || year >= 2200)) return std::nullopt;  // more likely a count
  if (!compact) scanner.expect('-');
  const auto month = static_cast<unsigned>(scanner.digits(2, 12));
  unsigned day = 1;
  if (!scanner.at_end()) {
    if (!compact) scanner.expect('-');
    day = static_cast<unsigned>(scanner.digits(2, 31));
  }
  const date::year_month_day calendar{date::year(year), date::month(month), date::day(day)};
  if (!calendar.ok()) return std::nullopt;
  Instant instant{date::sys_seconds(date::sys_days(calendar)).time_since_epoch().count()};
  if (scanner.accept('T') || scanner.accept(' ')) add_time_of_day(scanner, instant);
  return scanner.finished() ? std::optional(instant) : std::nullopt;
}

std::optional<double> parse_elapsed(std::string_view cell) {
  Scanner scanner(cell);
  double seconds = 3600.0 * scanner.digits(scanner.digits_ahead(), 999'999'999);
  scanner.expect(':');
  seconds += 60 * scanner.digits(2, 59);
  scanner.expect(':');
  seconds += scanner.digits(2, 59);
  seconds += scanner.fraction();
  return scanner.finished() ? std::optional(seconds) : std::nullopt;
}

CellKind classify(std::string_view cell) {
  if (is_missing(cell)) return CellKind::missing;
  if (parse_number(cell)) return CellKind::number;
  if (parse_date(cell)) return CellKind::date;
  if (parse_elapsed(cell)) return CellKind::elapsed;
  const auto* digit = std::find_if(cell.begin(), cell.end(), is_digit);
  if (digit == cell.end()) return CellKind::text;
  if (looks_like_time(cell)) return CellKind::foreign_time;
  return std::none_of(cell.begin(), digit, is_letter) ? CellKind::foreign_number : CellKind::text;
}

}  // namespace bridgefit::series
