#pragma once

#include <map>
#include <string>
#include <vector>

#include "model/chart.hpp"
#include "paths/segments.hpp"

namespace bridgefit {

// Checks that the data can be fitted at all, and that they lie in the model's range, which it settles.
// Throws InputError.
void confine_to_data(Sde& sde, const Data& data);

// Without its parameters.
ReferencePoint reference_of(const Segments& segments);

// The scales of prior_scales_legend() by name, for the first state; and "span", that of the longest series.
using Scales = std::map<std::string, double>;
Scales scales_of(const Segments& segments);

std::vector<double> values_of(const Data& data, std::size_t state);

}  // namespace bridgefit
