#pragma once

#include <string>
#include <vector>

#include "bridgefit/data.hpp"
#include "series/table.hpp"

namespace bridgefit::series {

using Columns = std::vector<Column>;

struct Filter {
  Column column;
  std::vector<std::string> texts;  // a row stays if it has one of them
};

struct Selection {
  Columns time;  // several for a date in parts; none only under --dt
  Columns values;
  Columns groups;
  std::vector<Filter> filters;

  bool uses(const Column& column) const;
};

// Takes the columns that the options name, and the others where only one reading makes sense. Otherwise throws
// InputError with the candidates.
Selection select_columns(const Table& table, const ReadOptions& options);

// As the user would type them.
std::string listed(const Columns& columns);

}  // namespace bridgefit::series
