#include "series/cells.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "series/numbers.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

// For a cell that starts with a digit: 31/02/2020, 1.2.3, 25:61 and their like.
bool has_separators_of_time(std::string_view lower) {
  if (std::count(lower.begin(), lower.end(), '.') == 2 && lower.find(',') == kNowhere) return true;
  for (std::size_t at = 1; at + 1 < lower.size(); ++at) {
    const bool separates = std::string_view("/-:qw").find(lower[at]) != kNowhere;
    if (separates && lower[at - 1] != 'e' && is_digit(lower[at + 1])) return true;
  }
  return lower.find("年") != kNowhere;
}

// Tells a faulty or unknown number or time from words.
CellKind kind_of_unreadable(std::string_view cell) {
  const std::string lower = lower_case(cell);
  const bool spreadsheet_error = lower.starts_with('#') && (lower.ends_with('!') || lower.ends_with('?'));
  if (spreadsheet_error || is_one_of(lower, {"inf", "+inf", "-inf", "infinity", "-infinity"})) {
    return CellKind::foreign_number;
  }
  const bool starts_with_wide_digit = cell >= "０" && cell < "：";
  if (starts_with_wide_digit) return CellKind::foreign_number;
  const std::size_t digit = lower.find_first_of("0123456789");
  if (digit == kNowhere) return CellKind::text;
  std::size_t months = 0;
  std::size_t words = 0;
  for (const std::string_view word : words_of(lower)) {
    if (word.size() >= 3) ++(month_named(word) != 0 ? months : words);
  }
  if (digit == 0 && has_separators_of_time(lower) && (words < 2 || lower.find("年") != kNowhere)) {
    return CellKind::foreign_time;
  }
  if (months > 0 && words == 0) return CellKind::foreign_time;
  const bool starts_as_number = lower.find_first_not_of("+-.,<>~=$ ") == digit;
  return starts_as_number && words < 2 ? CellKind::foreign_number : CellKind::text;
}

}  // namespace

InputError uncalculated_error(const std::string& where, const std::string& column) {
  return InputError(fmt::format("{}: {} is a formula whose value the workbook does not store", where, column),
                    "open the workbook in a spreadsheet and save it, or compute the column with --derive");
}

Conventions::Conventions(const ReadOptions& options) : date_format(DateFormat::from_option(options.date_format)) {
  const std::string mark = lower_case(options.decimal);
  if (is_one_of(mark, {".", "point", "dot"})) decimal = '.';
  if (is_one_of(mark, {",", "comma"})) decimal = ',';
  if (decimal == 0 && !mark.empty()) {
    throw InputError(fmt::format("--decimal {} is no decimal mark", excerpt(options.decimal)),
                     "write --decimal . or --decimal ,");
  }
  for (const std::string& text : options.missing) {
    const std::string_view word = trim(text);
    auto number = parse_number(word, decimal == 0 ? '.' : decimal);
    if (!number) number = parse_number(word, decimal == ',' ? '.' : ',');
    if (number) {
      missing_numbers.push_back(number->value);
    } else {
      missing_words.push_back(lower_case(word));
    }
  }
}

bool Conventions::is_missing(std::string_view cell) const {
  if (cell.empty()) return true;
  if (is_digit(cell.front()) && missing_words.empty()) return false;
  if (cell == "MM" || cell.find_first_not_of('*') == kNowhere) return true;  // mm is a unit
  const std::string lower = lower_case(cell);
  return is_one_of(lower, {".",   "..",   "...",  "-",    "--",  "\u2013", "\u2014",  "?",      ":",       "na",
                           "n/a", "n.a.", "#n/a", "#na",  "#nv", "<na>",   "nan",     "-nan",   "+nan",    "nat",
                           "nd",  "n.d.", "null", "none", "nil", "\\n",    "missing", "(null)", "#n/a n/a"}) ||
         std::find(missing_words.begin(), missing_words.end(), lower) != missing_words.end();
}

CellKind Conventions::classify(std::string_view cell) const {
  if (is_missing(cell)) return CellKind::missing;
  if (is_number(cell)) return CellKind::number;
  if (!date_format.pattern.empty() && parse_by_pattern(cell, date_format.pattern)) {
    return date_format.kind == DateFormat::Kind::date_pattern ? CellKind::date : CellKind::elapsed;
  }
  if (parse_date(cell)) return CellKind::date;
  if (parse_elapsed(cell)) return CellKind::elapsed;
  return kind_of_unreadable(cell);
}

}  // namespace bridgefit::series
