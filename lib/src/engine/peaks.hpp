#pragma once

#include <functional>

#include "engine/modes.hpp"

namespace bridgefit {

// A log likelihood at several points of unconstrained coordinates, given one after another. It should cost little
// more for a few dozen points than for one.
using BatchLikelihood = std::function<void(std::span<const double> points, std::span<double> values)>;

// Moves a point into coordinates in which a ridge is straight, for a sign of 1, and back for -1. Its Jacobian is 1.
using Shearing = std::function<void(std::span<double> point, double sign)>;

// Finds a posterior's peaks from its values alone. It takes no seed: the same problem gives the same peaks.
class PeakSearch {
 public:
  // The space must be proper, and outlive the object.
  PeakSearch(const ParameterSpace& space, BatchLikelihood likelihood, Shearing shearing = {});

  // The peaks that hold much of the mass, the heaviest first: from points spread over the priors, of which the best
  // climb. `hints` are values to try, by parameter. Empty if the likelihood is nowhere finite.
  std::vector<Mode> find(const std::map<std::size_t, double>& hints, const std::vector<Frequency>& frequencies) const;
  // The peak above a point, if the likelihood is finite there.
  std::optional<Mode> climb(std::vector<double> point) const;
  // Its centre and height alone, since its shape takes as many values as the square of the parameters' number. `basis`
  // is about a root of the covariance. For a search without shearing.
  std::optional<Mode> summit(std::vector<double> point, Matrix basis) const;
  // With the prior; -infinity where it is undefined.
  std::vector<double> log_densities(const Tries& points) const;

 private:
  class Climb;

  // These take and give sheared coordinates.
  std::vector<double> sheared_densities(Tries points) const;
  Mode shape_of(std::vector<double> centre, Matrix basis) const;

  const ParameterSpace& space_;
  BatchLikelihood likelihood_;
  Shearing shearing_;
  std::vector<double> scales_;  // of the priors
};

// A basis at that point, after the move.
Matrix sheared(Matrix basis, const std::vector<double>& point, const Shearing& shearing, double sign);

// Without those that lie on a heavier one's slopes, or hold little of the mass; the heaviest first.
std::vector<Mode> distinct_peaks(std::vector<Mode> peaks);

}  // namespace bridgefit
