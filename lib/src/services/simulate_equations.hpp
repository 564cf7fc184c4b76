#pragma once

#include "bridgefit/simulate.hpp"
#include "model/state_space.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// For a model with observations, starts, inputs or several general states, and every parameter fixed. The options
// are checked and have a seed. Throws InputError, or RunError if a path explodes.
Data simulate_equations(const StateSpace& model, const SimulateOptions& options, const Monitor& monitor);

}  // namespace bridgefit
