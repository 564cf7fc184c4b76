#pragma once

#include <string_view>

#include "series/cells.hpp"
#include "series/records.hpp"

namespace bridgefit::series {

// The one that --delimiter names, or else the one that the file declares or that its first lines show. Rewinds.
// Throws InputError.
Delimiter choose_delimiter(std::string_view option, LineReader& lines, const Conventions& conventions);

}  // namespace bridgefit::series
