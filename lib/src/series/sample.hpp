#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "series/cells.hpp"
#include "series/records.hpp"

namespace bridgefit::series {

struct SampleRow {
  std::vector<std::string> cells;
  std::vector<CellKind> kinds;
  std::size_t line = 0;
  bool after_gap = false;  // an empty row stands above it
  bool starts_quoted = false;
  std::string text;
  std::vector<std::string> comments;  // since the row above

  CellKind kind(std::size_t column) const { return column < kinds.size() ? kinds[column] : CellKind::missing; }
  std::size_t data_cells() const;
  // Without the empty cells at its end.
  std::size_t filled_width() const;
};

// A file's first rows that are not empty, by which its header and columns are found.
struct Sample {
  std::vector<SampleRow> rows;
  bool complete = false;  // the file has no more
};

Sample take_sample(LineReader& lines, Delimiter delimiter, const Conventions& conventions);

enum class DatePart { none, year, quarter, month, day_of_year, day, hour, minute, second };
// By a column's name alone.
DatePart as_date_part(std::string_view name);

// What the sample says of a column.
struct Column {
  std::size_t index = 0;
  std::string name;                  // empty where there is none
  std::vector<std::string> aliases;  // from further rows of the header
  CellKind kind = CellKind::missing;
  bool increasing = false;     // numbers, each above the last
  bool decreasing = false;     // numbers, each below the last
  bool even = false;           // numbers, one step apart
  bool distinct = false;       // no cell stands twice
  bool varies = false;         // two cells differ
  bool compact_dates = false;  // numbers, each of them also a date such as 20200331
  char decimal = 0;            // the mark that its numbers prove, if any
  DatePart part = DatePart::none;
  std::vector<std::size_t> sources;  // for --derive, the file's columns that it is computed from
  bool intermediate = false;         // a derived column that another is derived from

  bool is_derived() const { return !sources.empty(); }
  // The name or else the position, for messages.
  std::string label() const;
  // What the user would type for it.
  std::string option_text() const;
};

// By the rows from `first` on. The name is left empty.
Column describe_column(const Sample& sample, std::size_t first, std::size_t index);

// Sets each column's part of a date, by its name and its neighbours'.
void find_date_parts(std::vector<Column>& columns);

enum class TimeName { no, likely, sure };
// Whether the name is a word for time, alone or with a unit: "t", "Time (s)", "time_ps". Not "time_to_peak".
TimeName as_time_name(std::string_view name);

}  // namespace bridgefit::series
