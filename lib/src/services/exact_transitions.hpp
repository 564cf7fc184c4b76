#pragma once

#include "engines/bridge/engine.hpp"

namespace bridgefit {

// Bridges hold the parameters the more tightly, and need the more cells, the more relaxation times a gap spans. Where
// the posterior reaches such rates and the transitions are normal in some chart, the parameters are drawn from their
// exact likelihood instead, and the bridges from their normal law afterwards. The result is that of the bridge engine.
//
// Null for any other fit, and for one whose options ask for a sampler, an action or a level.
std::unique_ptr<Engine> with_exact_transitions(const BridgeEngine& bridges);

}  // namespace bridgefit
