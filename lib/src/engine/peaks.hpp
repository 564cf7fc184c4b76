#pragma once

#include <functional>

#include "engine/modes.hpp"

namespace bridgefit {

// A log likelihood at several points of unconstrained coordinates, given one after another. It should cost little
// more for a few dozen points than for one.
using BatchLikelihood = std::function<void(std::span<const double> points, std::span<double> values)>;

// Finds a posterior's peaks from its values alone. It takes no seed: the same problem gives the same peaks.
class PeakSearch {
 public:
  // The space must be proper, and outlive the object.
  PeakSearch(const ParameterSpace& space, BatchLikelihood likelihood);

  // The peaks that hold much of the mass, the heaviest first: from points spread over the priors, of which the best
  // climb. `hints` are values to try, by parameter. Empty if the likelihood is nowhere finite.
  std::vector<Mode> find(const std::map<std::size_t, double>& hints, const std::vector<Frequency>& frequencies) const;
  // The peak above a point, if the likelihood is finite there.
  std::optional<Mode> climb(std::vector<double> point) const;
  // With the prior; -infinity where it is undefined.
  std::vector<double> log_densities(const Tries& points) const;

 private:
  class Climb;

  Mode shape_of(std::vector<double> centre, Matrix basis) const;

  const ParameterSpace& space_;
  BatchLikelihood likelihood_;
  std::vector<double> scales_;  // of the priors
};

// Without those that lie on a heavier one's slopes, or hold little of the mass; the heaviest first.
std::vector<Mode> distinct_peaks(std::vector<Mode> peaks);

}  // namespace bridgefit
