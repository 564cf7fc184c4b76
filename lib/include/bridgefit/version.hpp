#pragma once

#include <string_view>

namespace bridgefit {

std::string_view version();

}  // namespace bridgefit
