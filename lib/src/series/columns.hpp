#pragma once

#include <algorithm>
#include <iterator>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"
#include "series/table.hpp"

namespace bridgefit::series {

using Columns = std::vector<Column>;

template <class Predicate>
Columns those(const Columns& columns, Predicate wanted) {
  Columns found;
  std::copy_if(columns.begin(), columns.end(), std::back_inserter(found), wanted);
  return found;
}

bool holds(const Columns& columns, const Column& column);

struct Filter {
  Column column;
  std::vector<std::string> texts;  // a row stays if it has one of them
};

struct Selection {
  Columns time;  // several for a date in parts; none only under --dt
  Columns values;
  Columns groups;
  std::vector<Filter> filters;
  Columns inputs;  // may also be among the others
  bool sparse = false;
  bool names_time = false;  // the options do, so it was not guessed
  // NONMEM's MDV and EVID: a row has no observation where one of them is a number other than 0.
  Columns unobserved_flags;

  bool time_is_source = false;  // of a derived time

  bool derives_time() const { return !time.empty() && time[0].is_derived(); }
  // Other than as an input.
  bool uses(const Column& column) const;
  // The values, and then the inputs.
  Columns numbers() const;
};

// A design gives the times and inputs for a simulation, so it needs no column of values.
enum class Content { kObservations, kDesign };

// Takes the columns that the options name, and the others where only one reading makes sense. Otherwise throws
// InputError with the candidates.
Selection select_columns(const Table& table, const ReadOptions& options, Content content);

Columns unused(const Table& table, const Selection& selection);
// Those that go by the name. A derived column hides the file's of the same name.
Columns columns_named(const Table& table, std::string_view wanted);
// By its position from 1.
std::optional<Column> column_at(const Table& table, std::string_view text);

// As the user would type them.
std::vector<std::string> option_texts(const Columns& columns);
std::string listed(const Columns& columns);

}  // namespace bridgefit::series
