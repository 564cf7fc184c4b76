#pragma once

#include "engine/panel.hpp"

namespace bridgefit {

// The inverse of the time over which a column forgets its values, from its variogram. Measurement noise, which raises
// the variogram at all lags alike, does not count. It is from 1/(the longest series' span) to about 1/(a gap).
double relaxation_rate(const Panel& panel, std::size_t column, bool in_logarithms);

// The mean squared change over the time, against twice the variance. For exact values of a state with noise, it is the
// rate of its quickest moves.
double diffusion_rate(const Panel& panel, std::size_t column);

// The median of the gaps that are not 0; 1 if there is none.
double median_gap(const Panel& panel);

}  // namespace bridgefit
