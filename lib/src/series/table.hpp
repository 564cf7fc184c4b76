#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "series/cells.hpp"
#include "series/lines.hpp"
#include "series/records.hpp"

namespace bridgefit::series {

// What the first rows say of a column.
struct Column {
  std::size_t index = 0;
  std::string name;  // empty where there is none
  CellKind kind = CellKind::missing;
  bool increasing = false;     // numbers, each above the last
  bool compact_dates = false;  // numbers, each of them also a date such as 20200331

  // The name or else the position, for messages.
  std::string label() const;
};

// Records to a table: finds the header, describes the columns by the first rows, and then gives each row once.
class Table {
 public:
  explicit Table(LineReader& lines);

  // A row that is not blank has a cell for each column. Throws InputError for a row of another width.
  bool next(Record& row);

  const std::vector<Column>& columns() const { return columns_; }
  const std::string& source() const { return lines_.source(); }
  std::optional<std::size_t> header_line() const { return header_line_; }
  bool studied_all_rows() const { return studied_all_rows_; }

 private:
  void study();
  void name_columns(const std::vector<std::string>& names);
  void fit_width(Record& row) const;

  LineReader& lines_;
  Dialect dialect_;
  RecordReader records_;
  std::vector<Column> columns_;
  std::size_t least_width_ = 0;
  std::size_t first_line_ = 0;
  std::optional<std::size_t> header_line_;
  bool studied_all_rows_ = false;
};

}  // namespace bridgefit::series
