#pragma once

#include <optional>

#include "bridgefit/data.hpp"
#include "series/rows.hpp"

namespace bridgefit::series {

// Rows to a series for each group, in time order and in the user's unit. Sets the series, the unit and the origin, and
// counts the rows that lack a value or are thinned out in data.layout. The inputs are left at the end of each series'
// values. Throws InputError.
void arrange_series(Rows rows, const Table& table, const Selection& selection, const ReadOptions& options,
                    std::optional<TimeUnit> unit, Data& data);

}  // namespace bridgefit::series
