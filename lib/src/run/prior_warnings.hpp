#pragma once

#include "engine/engine.hpp"

namespace bridgefit {

// These add to the warnings of a result that has draws and their summaries.
void warn_of_priors(const Engine& engine, FitResult& result);
void warn_of_modes(const Engine& engine, FitResult& result);

}  // namespace bridgefit
