#pragma once

#include "engines/hidden/particle_filter.hpp"
#include "model/law.hpp"

namespace bridgefit {

// The standard normal quantile of the predicted probability of a lower value. A count takes the share `uniform` of its
// own probability too (Dunn and Smyth 1996). NaN if no particle tells.
double cell_score(const Prediction& prediction, std::size_t column, const Law& law, double value, double uniform);

}  // namespace bridgefit
