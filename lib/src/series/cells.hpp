#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "bridgefit/data.hpp"
#include "series/stamps.hpp"

namespace bridgefit::series {

// The foreign kinds look like a number or a time but have no parser. They take part in the choice of columns, so that
// such a column is refused and not passed over for another.
enum class CellKind { missing, number, date, elapsed, foreign_number, foreign_time, text };
inline constexpr int kCellKinds = static_cast<int>(CellKind::text) + 1;

inline bool is_datum(CellKind kind) {
  return kind == CellKind::number || kind == CellKind::date || kind == CellKind::elapsed;
}
inline bool is_foreign(CellKind kind) { return kind == CellKind::foreign_number || kind == CellKind::foreign_time; }

// Stands for a workbook's formula that has no stored value. It has the form of a spreadsheet's errors.
inline constexpr std::string_view kUncalculated = "#formula never calculated!";
InputError uncalculated_error(const std::string& where, const std::string& column);

// What the options say of how cells are written.
struct Conventions {
  // Throws InputError.
  explicit Conventions(const ReadOptions& options);

  // By a usual word for it, or by one of `missing_words`.
  bool is_missing(std::string_view cell) const;
  CellKind classify(std::string_view cell) const;

  char decimal = 0;  // 0 where the file must show it
  DateFormat date_format;
  std::vector<std::string> missing_words;  // in lower case
  std::vector<double> missing_numbers;     // these apply to values, not to times or groups
};

}  // namespace bridgefit::series
