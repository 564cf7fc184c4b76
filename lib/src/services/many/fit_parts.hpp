#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "bridgefit/fit.hpp"
#include "services/many/parts.hpp"

// Separate fits of many series. The outcome of each is one line of JSON; see docs/many.md.
namespace bridgefit::many {

// With a seed. Throws InputError for a fault that every part would meet.
FitOptions settled_options(FitOptions options);

// The part's report or its error. It depends on the part and the options alone. Throws only Cancelled.
std::string fit_part(const std::vector<std::string>& columns, const Part& part, const FitOptions& settled,
                     const Callbacks& callbacks);

std::string failure_line(const std::vector<std::string>& columns, const std::vector<std::string>& key,
                         const Error& error);

// Fits the unfinished ones side by side, and frees each part's data. `take` gets one call at a time, in any order, and
// progress counts parts. Throws Cancelled, or what `take` throws.
void fit_parts(Parts& parts, const FitOptions& settled, const Callbacks& callbacks,
               const std::function<void(std::size_t index, std::string line)>& take);

}  // namespace bridgefit::many
