#pragma once

#include "bridgefit/bridge.hpp"
#include "model/fixed_model.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// Whether the options ask for independent draws from the exact law, or leave the choice and a grid would not do.
// Throws InputError.
bool needs_exact_bridge(const FixedModel& model, const BridgeOptions& options);

// Fills in the result's marginals' draws, its paths and its settings. False if some draws are only rough.
bool draw_exact_bridges(FixedModel model, const Monitor& monitor, BridgeResult& result);

}  // namespace bridgefit
