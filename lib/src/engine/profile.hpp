#pragma once

#include "engine/modes.hpp"
#include "sampler/warp.hpp"

namespace bridgefit {

// Where the other parameters' place or spread changes much along one of them, as a level's does when the pull towards
// it fades, this follows that parameter's profile to both tails. Otherwise it gives the identity.
// `log_densities` is the posterior's, or near it, in unconstrained coordinates.
Warp straightening(const Mode& mode, const ParameterSpace& space, const LogDensities& log_densities);

// Where a chain starts: that many sd from the mode, or nearer.
std::vector<double> start_near(const Mode& mode, const Warp& warp, const ParameterSpace& space,
                               std::vector<double> scores);

// The posterior under a likelihood of the parameters. Both must outlive the function.
LogDensities posterior_of(const std::function<double(std::span<const double>)>& log_likelihood,
                          const ParameterSpace& space);

}  // namespace bridgefit
