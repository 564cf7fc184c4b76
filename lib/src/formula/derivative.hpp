#pragma once

#include <vector>

#include "formula/graph.hpp"

namespace bridgefit {

Expr derivative(Expr formula, Expr symbol);

struct Sensitivity {
  Expr uniform;     // a largest part that holds parameters but no input
  Expr derivative;  // of the formula with respect to that part
};

// Reverse-mode differentiation down to the uniform parts, whose own derivatives are the same for a whole block.
std::vector<Sensitivity> sensitivities(Expr formula);

}  // namespace bridgefit
