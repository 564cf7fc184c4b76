#pragma once

#include <optional>
#include <string_view>

// Numbers in one trimmed cell. Each parser takes the whole cell or nothing, and gives only finite values.
namespace bridgefit::series {

// Digits with a sign, the decimal mark and an exponent, and nothing else.
std::optional<double> parse_plain_number(std::string_view cell, char decimal = '.');

// With the digits that a double cannot hold, as of a time in nanoseconds since 1970.
struct LongNumber {
  double value = 0;
  double lost = 0;

  double operator-(const LongNumber& other) const { return (value - other.value) + (lost - other.lost); }
};
// Takes what parse_plain_number does.
std::optional<LongNumber> parse_long_number(std::string_view cell);

struct Number {
  double value = 0;
  std::string_view symbol;  // a percent or currency sign, which leaves the value as it is written
  bool grouped = false;     // by the mark that is not the decimal one
};

// Also with thousands separators, the Unicode minus, a negative in brackets, Fortran's exponents and a symbol.
std::optional<Number> parse_number(std::string_view cell, char decimal);

inline bool is_number(std::string_view cell) { return parse_number(cell, '.') || parse_number(cell, ','); }

// The decimal mark without which the cell would be no number, or 0.
char proven_decimal(std::string_view cell);

}  // namespace bridgefit::series
