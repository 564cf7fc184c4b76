#pragma once

#include "paths/green/exact_law.hpp"
#include "paths/stretches.hpp"

namespace bridgefit {

// Each segment's move, for data of one state.
Moves moves_of(const Segments& segments);

// Draws of the path through each stretch, by halving its segments. The law must be bound.
// `is_resolved` is cleared if some draw is only rough.
std::vector<Series> infilled(ExactLaw& law, const Segments& segments, const std::vector<Stretch>& stretches,
                             StreamKey key, bool& is_resolved);

}  // namespace bridgefit
