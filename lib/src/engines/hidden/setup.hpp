#pragma once

#include "engines/hidden/programs.hpp"
#include "engines/hidden/shear.hpp"
#include "model/parameter_space.hpp"

namespace bridgefit {

// The work of a step grows as the cube of the states.
inline constexpr std::size_t kMostHiddenStates = 32;

// A model made to suit its data: with every prior and start, and compiled.
struct Setup {
  // Throws InputError.
  Setup(StateSpace stated, const Data& data);

  StateSpace model;
  Panel panel;
  ParameterSpace space;
  // The model that is computed with. Varying parameters that leave it linear and normal are states of it, after the
  // others, so that the filter integrates them out.
  StateSpace computed;
  Dynamics dynamics;
  Stages stages;
  std::optional<Programs> programs;
  Shear shear;
};

}  // namespace bridgefit
