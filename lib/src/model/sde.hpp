#pragma once

#include <optional>

#include "model/model.hpp"

namespace bridgefit {

// A model that has a Lamperti form: dY = drift dt + diffusion dW, observed exactly. Several states share one
// diffusion that does not depend on them, and their drift comes from a potential.
struct Sde : Model {
  Expr diffusion;
  std::optional<Expr> potential;
  std::vector<Expr> walls;  // uniform; at most two, for one state

  // With a graph of its own, so that what is derived from one does not grow the other.
  Sde cloned() const;
};

// Of a built-in model or of formulas, without the typed parameters. These throw InputError.
ModelDescription describe_options(const ModelOptions& options);
Sde make_sde(const ModelOptions& options, const std::vector<std::string>& walls = {});

}  // namespace bridgefit
