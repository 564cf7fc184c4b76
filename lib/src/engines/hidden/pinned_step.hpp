#pragma once

#include "paths/scheme.hpp"

namespace bridgefit {

// Where a step ends, and the log of its density over that of its normal part.
struct Reached {
  Wires point;
  Wire log_factor;
};

// A step whose one state must end at an exact value, with the remainder kept. `forced` is the noise that takes the
// normal part there, and `noise` counts only across it.
Reached pinned_step(const Step& step, std::size_t state, const Wires& forced, const Wires& noise, Wire forward);

}  // namespace bridgefit
