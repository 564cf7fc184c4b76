#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "series/columns.hpp"
#include "series/groups.hpp"
#include "series/times.hpp"

namespace bridgefit::series {

// The chosen columns as numbers, in the file's order.
struct Rows {
  Times times;                              // without values where there is no time column
  std::vector<std::vector<double>> values;  // [column of Selection::numbers()][row], NaN where missing
  std::vector<std::size_t> lines;
  std::vector<std::uint32_t> groups;  // places in `keys`; empty without --group
  std::vector<GroupKey> keys;
  FileLayout layout;
  std::vector<Warning> warnings;
};

// Reads the table to its end. Notes may stand above and below the data, but not among them. Throws InputError at the
// first cell that cannot be read.
Rows read_rows(Table& table, const Selection& selection);

}  // namespace bridgefit::series
