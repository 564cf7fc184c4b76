#pragma once

#include <span>

#include "model/chart.hpp"
#include "paths/segments.hpp"

namespace bridgefit {

// What the bridges of one state meet, judged from the drift and the diffusion at their ends.
struct Reach {
  double touches = 0;      // how many Brownian bridges would touch an end of the range
  double relaxations = 0;  // the longest duration, times the mean rate at which the drift draws paths together
};

// The greatest of each over several sets of parameters. Those at which the formulas are undefined do not count.
Reach reach_of(const Sde& confined, const Segments& segments, const std::vector<std::vector<double>>& parameters);

}  // namespace bridgefit
