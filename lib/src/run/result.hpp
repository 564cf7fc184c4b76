#pragma once

#include <vector>

#include "engine/engine.hpp"

namespace bridgefit {

// Summarises chains that have the same number of draws, and warns of what is wrong. Leaves the timing at zero.
FitResult result_of(const Engine& engine, const std::vector<const ChainRecord*>& chains);
// Of chains that were stopped. It takes as many draws of each as the shortest has, and leaves the residuals out.
FitResult partial_result_of(const Engine& engine, const std::vector<const ChainRecord*>& chains);

}  // namespace bridgefit
