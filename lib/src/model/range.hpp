#pragma once

#include <vector>

#include "model/sde.hpp"

namespace bridgefit {

// Settles each state's range: the widest interval around its typical values on which the formulas are defined and the
// diffusion does not vanish, whatever the parameters. Turns the diffusion's sign so that it is positive there.
// `values` is [state][any]. Some may lie outside the range, which the caller checks. Throws InputError if all do.
void confine(Sde& sde, const std::vector<std::vector<double>>& values);

// Between the walls that hold no parameter. A single one lies on the side of a typical value, or else below it.
Interval fixed_walls(const Sde& sde, double typical);

// "above 0", "between 0 and 1".
std::string describe(Interval range);

}  // namespace bridgefit
