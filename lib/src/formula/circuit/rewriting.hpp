#pragma once

#include "formula/circuit/circuit.hpp"

namespace bridgefit {

// The same values as they are best run, once nothing more is to be differentiated. Aliases go, so that what was
// computed under two names is shared. Where routines become native code, exponentials and logarithms are written out,
// since a call costs more than their arithmetic. Those are within 1e-15 of the truth, or of 1; the logarithm of
// infinity is about 710, and an exponential is no less than 1e-308.
Wires rewritten(const Wires& values);

}  // namespace bridgefit
