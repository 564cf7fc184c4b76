#pragma once

#include <array>

#include "formula/program.hpp"

namespace bridgefit {

struct BridgeEngine;

// The joint Zig-Zag's formulas, compiled. They are bound to the parameters at which a run starts, and take an offset
// from there in the basis of the first mode, where the posterior is roughly standard. Chains share the plan.
struct JointPlan {
  // Throws InputError unless the diffusion is fixed and the drift is linear in its parameters.
  explicit JointPlan(const BridgeEngine& engine);

  // These take a node's inputs, as in action.hpp, and then the offset. The second of each pair is the corrected one.
  std::array<Program, 2> forces;     // one for each state
  std::array<Program, 2> gradients;  // the derivatives of a node's energy in the offset
  // These take the offset alone.
  Program other_gradients;  // of the priors and the drift's primitive
  Program parameters;
};

}  // namespace bridgefit
