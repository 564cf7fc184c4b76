#pragma once

#include <optional>
#include <vector>

#include "bridgefit/data.hpp"
#include "series/table.hpp"

namespace bridgefit::series {

struct Filter {
  Column column;
  std::vector<std::string> texts;  // a row stays if it has one of them
};

struct Selection {
  std::optional<Column> time;  // none only under --dt
  std::vector<Column> values;
  std::vector<Column> groups;
  std::vector<Filter> filters;
};

// Takes the columns that the options name, and the others where only one reading makes sense. Otherwise throws
// InputError with the candidates.
Selection select_columns(const Table& table, const ReadOptions& options);

}  // namespace bridgefit::series
