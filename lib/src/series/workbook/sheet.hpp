#pragma once

#include <functional>
#include <string>

#include "series/workbook/parts.hpp"

namespace bridgefit::series {

struct SheetCell {
  enum class Kind { text, number, time, error };

  std::size_t row = 0;     // from 0
  std::size_t column = 0;  // from 0
  Kind kind = Kind::text;
  std::string text;  // a number in its shortest form, and a time as serial_text gives it
  bool is_formula = false;
};

// Gives the cells that are not empty, row by row. A formula gives its stored value, or else the error kUncalculated.
// Throws InputError.
void read_sheet_cells(ZipArchive& archive, const WorkbookParts& parts, const SheetEntry& sheet,
                      const std::function<void(const SheetCell&)>& take);

}  // namespace bridgefit::series
