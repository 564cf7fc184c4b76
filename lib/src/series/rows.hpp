#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "series/columns.hpp"
#include "series/table.hpp"

namespace bridgefit::series {

// The chosen columns as numbers, in the file's order.
struct Rows {
  std::vector<double> times;                // as TimeParser gives them; empty where there is no time column
  std::vector<std::vector<double>> values;  // [state][row], NaN where missing
  std::vector<std::size_t> lines;
  std::vector<std::uint32_t> groups;  // places in `keys`
  std::vector<std::vector<std::string>> keys;
  CellKind time_kind = CellKind::number;
  std::int64_t epoch = 0;
  std::size_t without_time = 0;  // rows left out because they have neither a time nor a value, or by --where
};

// Reads the table to its end. Throws InputError at the first cell that cannot be read.
Rows read_rows(Table& table, const Selection& selection);

}  // namespace bridgefit::series
