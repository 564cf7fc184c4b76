#pragma once

#include "bridgefit/fit.hpp"
#include "support/json.hpp"

namespace bridgefit {

// All of a result but what its CSV files hold: the draws of the shared quantities, the paths and the observations,
// without loss.
Json stored_json(const FitResult& result);
// Throws InputError.
FitResult result_of_stored_json(const Json& json);

}  // namespace bridgefit
