#pragma once

#include "validation/study/calibration.hpp"
#include "validation/study/hidden_models.hpp"
#include "validation/study/true_bias.hpp"

// Calibration and the true bias, for models with noise or hidden states.
namespace bridgefit::validation {

// Ranks the shared parameters, the first state at a middle row, and the first series' own parameters.
Calibration calibrate(const HiddenModel& model, int replications);

// Fits one series at the priors' medians at each level, or at a chosen one, beside a fit with 16 steps in each gap.
// `gap` multiplies the model's.
std::vector<BiasTrial> bias_trials(HiddenModel model, double gap, std::size_t rows, std::uint64_t seed,
                                   const std::vector<std::optional<int>>& levels, int draws);

}  // namespace bridgefit::validation
