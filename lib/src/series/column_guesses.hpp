#pragma once

#include "series/columns.hpp"

namespace bridgefit::series {

// Adds the time and the values where the options name none, and only one reading makes sense. Otherwise throws
// InputError with the candidates. `has_step` says that --dt is given.
void guess_columns(const Table& table, bool has_step, Content content, Selection& selection);

}  // namespace bridgefit::series
