#pragma once

#include <vector>

#include "bridgefit/bridge.hpp"
#include "bridgefit/trace.hpp"

namespace bridgefit {

// The events of one chain of a piecewise deterministic sampler, from the straight line on. The options must give the
// clock, the level and the seed. Coordinates are those of BridgePath::coefficients. There is a trace for each state:
// states take turns, a sweep at a time, each on its own clock. Throws InputError or RunError.
std::vector<Trace> trace(const BridgeOptions& options);

}  // namespace bridgefit
