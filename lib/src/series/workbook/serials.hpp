#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// A workbook keeps a date or a time as a number of days. Only the cell's format tells it from other numbers.
namespace bridgefit::series {

enum class Shown : std::uint8_t { number, date, clock, elapsed };

// By the number of a built-in format, and by a format's code, such as "d-mmm-yy" (ECMA-376, part 1, 18.8.30 and 31).
Shown shown_by_number(std::size_t format);
Shown shown_by_code(std::string_view code);

enum class DateSystem {
  from_1900,  // day 1 is 1 January 1900, and day 60 is a 29 February that never was
  from_1899,  // LibreOffice's: the same from March 1900 on, and without that day
  from_1904,
};

// As the reader of text knows it, to the millisecond. Empty for a number that is no day of the years 1 to 9999.
std::string serial_text(double days, Shown shown, DateSystem system);

}  // namespace bridgefit::series
