#pragma once

#include <optional>
#include <vector>

#include "engine/predictive.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// At the draw nearest to the posterior median.
Residuals residuals_of(const Predictive& predictive, const FitResult& result, const Monitor& monitor = {});

// `poor_fit`, if a test of result.residuals failed.
std::optional<Warning> poor_fit_warning(const FitResult& result);

// Tests one state's scores. Under the model, all states' tests together fail with a probability of about 1%.
StateResiduals examine_scores(std::vector<double> scores, const Data& data, std::size_t state);

}  // namespace bridgefit
