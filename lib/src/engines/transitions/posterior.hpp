#pragma once

#include "engine/modes.hpp"
#include "paths/green/infill.hpp"

namespace bridgefit {

// The posterior of a model of one exactly observed state, with the paths integrated out. Working memory for one thread.
class MarginalPosterior {
 public:
  // All must outlive the object.
  MarginalPosterior(const ScalarSde& sde, const Moves& moves, const ParameterSpace& space, Monitor monitor,
                    double refinement = 1);

  // -infinity where it is undefined, or would take more cells.
  double log_likelihood(std::span<const double> parameters, double most_cells = kInfinity);
  // In unconstrained coordinates.
  double log_density(const std::vector<double>& point, double most_cells = kInfinity);
  // With the information from the rows' scores, which are taken by differences.
  Objective objective();

  // Of the last likelihood.
  std::optional<std::size_t> unresolved_move() const { return unresolved_; }
  const ExactLaw& law() const { return law_; }

 private:
  Expansion expand(std::span<const double> parameters, const Matrix& basis);

  const Moves& moves_;
  const ParameterSpace& space_;
  Monitor monitor_;
  ExactLaw law_;
  std::vector<double> terms_;
  std::optional<std::size_t> unresolved_;
};

}  // namespace bridgefit
