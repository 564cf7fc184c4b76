#pragma once

#include <optional>

#include "series/rows.hpp"

namespace bridgefit::series {

// Keeps the rows from --since to --until, and the groups that still have one. Without times, rows count as --dt puts
// them. Throws InputError for a limit that is no time of the column's kind, and if no row is left.
void keep_time_range(Rows& rows, const Table& table, const ReadOptions& options, std::optional<TimeUnit> unit);

}  // namespace bridgefit::series
