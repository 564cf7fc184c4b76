#pragma once

#include "engines/bridge/transition/likeliest_paths.hpp"

// One state's transition law, by quadrature. Each node of the fourth-order action takes its values on a lattice with
// the spacing sqrt(h) about the likeliest path, and the nodes are summed out one after another. All terms are
// positive, so the tails keep their relative accuracy. The lattice widens as the cells shrink, so that a comparison
// of two numbers of cells tests both.
namespace bridgefit {

// On the user's scale.
PerLane lattice_log_densities(const BoundLaw& law, const Transitions& segments, LikeliestPaths& paths);

// In the direction of the Lamperti scale. NaN where some of the law lies apart from the rest, beyond the lattice.
PerLane lattice_scores(const BoundLaw& law, const Transitions& segments, LikeliestPaths& paths);

}  // namespace bridgefit
