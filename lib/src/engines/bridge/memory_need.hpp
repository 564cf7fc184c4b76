#pragma once

#include <cstdint>
#include <vector>

#include "bridgefit/bridge.hpp"
#include "engines/bridge/engine.hpp"

// Estimates of a run's peak memory, which tests/bench/memory.py compares with measured peaks.
// Call them within the run's arena. They throw InputError if the memory is not there.
namespace bridgefit {

// Before any chain is made. Automatic levels count as 0. A saved run also holds its checkpoint and its files' text.
void require_fit_memory(const BridgeEngine& engine, bool saved);

// Before one chain's levels change. Throws RunError instead.
void require_level_memory(const BridgeEngine& engine, const Paths& paths, const std::vector<std::uint8_t>& levels);

// `lanes` counts those that have yet to be made.
void require_bridge_memory(const BridgeOptions& options, std::size_t lanes, int level);

}  // namespace bridgefit
