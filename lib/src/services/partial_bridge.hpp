#pragma once

#include "bridgefit/bridge.hpp"

namespace bridgefit {

// As bridge(), but once it has draws, cancelling gives a partial result in place of Cancelled.
BridgeResult bridge_until_cancelled(const BridgeOptions& options, const Callbacks& callbacks);

}  // namespace bridgefit
