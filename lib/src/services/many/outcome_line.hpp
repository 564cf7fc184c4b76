#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "support/json.hpp"

// The members of a line of fit_part. They throw RunError for one that is absent.
namespace bridgefit::many {

const Json& member(const Json& object, std::string_view key);

std::vector<std::string> key_of(const Json& report);
// The summaries of the parameters, and then of the derived quantities.
Json quantities_of(const Json& report);
// The codes of its warnings, each once, with spaces between them.
std::string warning_codes(const Json& report);

}  // namespace bridgefit::many
