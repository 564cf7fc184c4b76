#pragma once

#include <optional>
#include <string>

#include "series/rows.hpp"

namespace bridgefit::series {

// How many of a Unix time's units make a second, by its size.
double unix_ticks(double time);

// Decides by the whole column what times that are numbers stand for: themselves, date codes or Unix times. Where they
// stay numbers but look like either, it adds a warning, unless `only_order` matters. Throws InputError.
void interpret_numbers(Rows& rows, const Table& table, const Column& column, std::optional<TimeUnit> unit,
                       bool only_order);

}  // namespace bridgefit::series
