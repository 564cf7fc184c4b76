#pragma once

#include "model/state_space.hpp"

namespace bridgefit {

// A model that make_sde() takes, as formulas.
struct LampertiForm {
  ModelOptions options;
  std::vector<std::string> columns;  // the one that holds each state
  std::vector<std::string> walls;
};

// Nothing unless every state is observed exactly, nothing else drives or moves them, and either there is one state, or
// they share one constant diffusion and their drift is a polynomial gradient. `options` are those of the model.
std::optional<LampertiForm> lamperti_form(const StateSpace& model, const ModelOptions& options);

}  // namespace bridgefit
