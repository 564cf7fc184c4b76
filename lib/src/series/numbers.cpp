#include "series/numbers.hpp"

#include <fast_float/fast_float.h>

#include <charconv>
#include <cmath>
#include <string>

#include "series/text.hpp"

namespace bridgefit::series {
namespace {

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::find_if_not(text.begin(), text.end(), is_digit));
  text.remove_prefix(digits.size());
  return digits;
}

// '-', '+' or 0.
char take_sign(std::string_view& text) {
  const std::string_view sign = take_prefix(text, {"+", "-", "\u2212", "\u2013", "\u2010", "\u2011"});
  if (sign.empty()) return 0;
  return sign == "+" ? '+' : '-';
}

std::string_view take_symbol(std::string_view& text) {
  const std::initializer_list<std::string_view> symbols{"%", "‰", "US$", "R$", "$",   "€",   "£",   "¥",   "￥",
                                                        "₹", "₩", "₽", "₺",  "USD", "EUR", "GBP", "CHF", "JPY"};
  std::string_view symbol = take_prefix(text, symbols);
  if (symbol.empty()) symbol = take_suffix(text, symbols);
  text = trim(text);
  return symbol;
}

// The digits before the decimal mark. Groups have three digits, or in India two before the last three.
bool take_whole_part(std::string_view& text, char decimal, std::string& plain, Number& number) {
  const std::string_view first = take_digits(text);
  plain += first;
  const std::string_view other_mark = decimal == '.' ? "," : ".";
  const std::string_view separator = take_prefix(text, {other_mark, " ", "'", "\u2019", "\u00A0", "\u202F", "\u2009"});
  if (separator.empty()) return true;
  if (first.empty() || first.size() > 3 || first.front() == '0') return false;
  number.grouped = separator == other_mark;
  while (true) {
    const std::string_view group = take_digits(text);
    plain += group;
    if (take_prefix(text, {separator}).empty()) return group.size() == 3;
    if (group.size() != 3 && !(group.size() == 2 && separator == "," && first.size() < 3)) return false;
  }
}

}  // namespace

std::optional<double> parse_plain_number(std::string_view cell, char decimal) {
  if (cell.starts_with('+') && !cell.starts_with("+-")) cell.remove_prefix(1);
  if (cell.empty()) return std::nullopt;
  double value = 0;
  const char* end = cell.data() + cell.size();
  const auto result = fast_float::from_chars_advanced(
      cell.data(), end, value, fast_float::parse_options(fast_float::chars_format::general, decimal));
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<LongNumber> parse_long_number(std::string_view cell) {
  const std::optional<double> value = parse_plain_number(cell);
  if (!value) return std::nullopt;
  const double size = std::abs(*value);
  if (size >= 9e18 || cell.find_first_of("eE") != kNowhere) return LongNumber{*value};
  take_sign(cell);
  const std::string_view digits = take_digits(cell);
  long long whole = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), whole);
  const double lost = static_cast<double>(whole - static_cast<long long>(size)) +
                      (parse_plain_number(cell).value_or(0) - (size - std::floor(size)));
  return LongNumber{*value, *value < 0 ? -lost : lost};
}

std::optional<Number> parse_number(std::string_view cell, char decimal) {
  if (const auto value = parse_plain_number(cell, decimal)) return Number{*value};
  if (std::none_of(cell.begin(), cell.end(), is_digit)) return std::nullopt;
  Number number;
  char sign = take_sign(cell);
  number.symbol = take_symbol(cell);
  if (sign == 0 && cell.starts_with('(') && cell.ends_with(')')) {
    sign = '-';
    cell = trim(cell.substr(1, cell.size() - 2));
    if (number.symbol.empty()) number.symbol = take_symbol(cell);
  }
  if (sign == 0) sign = take_sign(cell);
  if (sign == 0 && !take_suffix(cell, {"-"}).empty()) sign = '-';

  std::string plain = sign == '-' ? "-" : "";
  if (!take_whole_part(cell, decimal, plain, number)) return std::nullopt;
  const bool has_mark = !take_prefix(cell, {{&decimal, 1}}).empty();
  if (has_mark) plain.append(".").append(take_digits(cell));
  if (!cell.empty()) {
    const bool has_letter = !take_prefix(cell, {"e", "E", "d", "D"}).empty();
    const char exponent_sign = take_sign(cell);
    const std::string_view exponent = take_digits(cell);
    // Fortran drops the letter to make room for a third digit.
    const bool fortran = has_mark && exponent_sign != 0 && exponent.size() == 3 && exponent.front() != '0';
    if (!cell.empty() || number.grouped || !(has_letter || fortran)) return std::nullopt;
    plain.append(exponent_sign == '-' ? "e-" : "e").append(exponent);
  }
  const auto value = parse_plain_number(plain);
  if (!value) return std::nullopt;
  number.value = *value;
  return number;
}

char proven_decimal(std::string_view cell) {
  const bool by_point = parse_number(cell, '.').has_value();
  if (by_point == parse_number(cell, ',').has_value()) return 0;
  return by_point ? '.' : ',';
}

}  // namespace bridgefit::series
