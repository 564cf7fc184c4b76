#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "support/interval.hpp"

namespace bridgefit {

// From their logarithms, with 1 for the heaviest. One that is not finite counts as no weight.
inline void relative_weights(std::span<const double> log_weights, std::span<double> weights) {
  double highest = -kInfinity;
  for (const double log_weight : log_weights)
    highest = std::isfinite(log_weight) ? std::max(highest, log_weight) : highest;
  for (std::size_t i = 0; i < log_weights.size(); ++i)
    weights[i] = std::isfinite(log_weights[i]) ? std::exp(log_weights[i] - highest) : 0;
}

}  // namespace bridgefit
