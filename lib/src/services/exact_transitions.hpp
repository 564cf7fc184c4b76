#pragma once

#include "engine/engine.hpp"
#include "engine/preparation.hpp"

namespace bridgefit {

// An engine that takes the likelihood from transition densities, for a fit that bridges on a grid would get wrong or
// be slow at: one with walls, with paths that reach an end of the range, or with gaps of several relaxation times.
// Null for any other, and where the options ask for bridges. Throws InputError or Cancelled.
std::unique_ptr<Engine> with_exact_transitions(const Preparation& prepared, const Data& data, const FitOptions& options,
                                               const Monitor& monitor);

// For a result whose states were all observed exactly. It must outlive the object.
std::unique_ptr<Predictive> exact_state_predictive(FittedModel model, const FitResult& result, const Monitor& monitor);

}  // namespace bridgefit
