#pragma once

#include "engines/bridge/transition/likeliest_paths.hpp"

// The transition law of any number of states, by Monte Carlo. The random numbers depend on the segment alone, so the
// results are repeatable, and smooth in the parameters.
namespace bridgefit {

// For several states, on the user's scale: importance sampling from a normal law about the likeliest path.
class SampledDensities {
 public:
  SampledDensities();
  PerLane operator()(const BoundLaw& law, const Transitions& segments, LikeliestPaths& paths,
                     std::size_t antithetic_pairs) const;

 private:
  std::vector<double> normals_;
};

// Each state's score under its own marginal law, in the direction of the Lamperti scale.
//
// By line sampling (Koutsourelakis, Pradlwarter and Schueller 2004): the noise is drawn but for the one direction that
// moves the state's end most. Along that direction the probability is exact, so a linear model has no Monte Carlo
// error, and the tails need no more paths than the middle.
std::vector<double> sampled_scores(const BoundLaw& law, std::uint32_t segment);

}  // namespace bridgefit
