#pragma once

#include "bridgefit/fit.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// For a result with its residuals: adds the warning `poor_fit` with its causes, the notes on what the data cannot rule
// out, and the advice for both.
void check_model(FitResult& result, const Monitor& monitor = {});

}  // namespace bridgefit
