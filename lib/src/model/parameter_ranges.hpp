#pragma once

#include "model/state_space.hpp"

namespace bridgefit {

// What the formulas need of a parameter, shared or varying: a scale of noise and the argument of a root are positive,
// a correlation lies between -1 and 1, and a chance between 0 and 1.
Interval range_by_use(const StateSpace& model, const std::string& name, Expr symbol);

}  // namespace bridgefit
