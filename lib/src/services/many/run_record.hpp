#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "bridgefit/fit.hpp"
#include "services/many/parts.hpp"

// What decides the fits of --each, as the folder keeps it, so that --resume never mixes two runs.
namespace bridgefit::many {

std::string run_record(const Parts& parts, const FitOptions& settled);

// None if the folder has no record. These throw InputError if it is damaged or of a newer format.
std::optional<std::uint64_t> recorded_seed(const std::string& folder);
// Also throws if the folder's record is not `record`, and names the first difference.
void require_same_record(const std::string& folder, const std::string& record);

}  // namespace bridgefit::many
