#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "series/date_codes.hpp"
#include "series/date_column.hpp"
#include "series/number_column.hpp"
#include "series/table.hpp"
#include "support/calendar.hpp"

namespace bridgefit::series {

struct TimeUnit {
  std::string_view name;
  double seconds = 1;
};

// By name, plural or abbreviation. A year has 365.25 days. Throws InputError.
TimeUnit find_time_unit(std::string_view name);

struct Times {
  std::vector<double> values;        // numbers as they are, elapsed times in seconds, dates in seconds after the epoch
  CellKind kind = CellKind::number;  // number, date or elapsed
  double epoch = 0;                  // in seconds since 1970 UTC
  std::string format;                // for people
  bool may_be_clock = false;         // elapsed times that could also be times of day
  char decimal = 0;
  std::vector<double> lost_digits;  // of long numbers, until they are counted from the first
  LongNumber first;                 // of those, and of Unix times
  double ticks = 0;                 // of Unix times, in a second
  std::optional<CodeReader> codes;  // where the numbers were date codes
};

// Gathers the times, from one column or from the parts of a date, all in the one form that the first rows have.
class TimeColumn {
 public:
  // A formula's source is read as plain numbers, whatever --date-format says of the result. Throws InputError.
  TimeColumn(const Table& table, const std::vector<Column>& columns, bool is_source);

  // Returns false if the row has no time in that form. Throws InputError if it is at odds with an earlier row.
  bool add(const Record& row);
  // Why add() returned false.
  InputError error(const Record& row);

  // Throws InputError where two readings remain.
  Times finish();

 private:
  std::string_view text_of(const Record& row);
  bool add_elapsed(std::string_view cell, std::size_t line);

  const Table& table_;
  std::vector<Column> columns_;
  std::string label_;
  DateFormat format_;
  CellKind kind_;
  NumberColumn numbers_;
  DateColumn dates_;
  std::vector<double> elapsed_;
  std::string joined_;
  bool in_quarters_ = false;
  std::size_t year_digits_ = 0;  // to which a column of years is padded
  bool keeps_digits_ = false;
  std::vector<double> lost_digits_;
};

}  // namespace bridgefit::series
