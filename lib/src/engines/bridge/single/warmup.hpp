#pragma once

#include <functional>
#include <optional>

#include "engines/bridge/single/lanes.hpp"

namespace bridgefit {

struct BridgeWarmup {
  int sweeps = 0;
  double autocorrelation_time = 1;  // of the slowest marginal, in sweeps
};

// Runs stages that double in length. Unless they are given, it chooses the level, and stops once that stands and the
// marginals have mixed. `report` takes the sweeps done, and those planned so far.
BridgeWarmup warm_up(BridgeLanes& lanes, std::optional<int> level, std::optional<int> sweeps,
                     const std::function<void(int, int)>& report);

// Enough for about one effective draw in two, and past 1000 draws for a number that grows as their fourth root.
int sweeps_per_draw(const BridgeWarmup& warmup, int draws);

}  // namespace bridgefit
