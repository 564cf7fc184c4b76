#pragma once

#include <optional>
#include <vector>

#include "bridgefit/data.hpp"
#include "series/table.hpp"

namespace bridgefit::series {

struct Selection {
  std::optional<Column> time;  // none only under --dt
  std::vector<Column> values;
};

// Takes the columns that the options name, and the others where only one reading makes sense. Otherwise throws
// InputError with the candidates.
Selection select_columns(const Table& table, const ReadOptions& options);

}  // namespace bridgefit::series
