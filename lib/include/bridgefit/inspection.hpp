#pragma once

#include <string>

#include "bridgefit/data.hpp"

namespace bridgefit {

// How the data were read: the dialect, columns, unit, range and gaps, and the rows skipped. Valid UTF-8.

std::string inspection_json(const Data& data);
// For people, and without the warnings. Its layout may change.
std::string inspection_table(const Data& data);

}  // namespace bridgefit
