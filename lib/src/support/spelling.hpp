#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bridgefit {

// The known name that `name` is likely a misspelling of; empty if none is near.
std::string nearest_name(std::string_view name, const std::vector<std::string>& known);

// A hint for an unknown name: "did you mean kappa? The parameters are kappa, mu, sigma". `kind` is a plural noun.
std::string spelling_hint(std::string_view name, const std::vector<std::string>& known, std::string_view kind);

// "a, b and 3 more"
std::string list_some(const std::vector<std::string>& items, std::size_t most);

}  // namespace bridgefit
