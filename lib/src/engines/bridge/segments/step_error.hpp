#pragma once

#include <optional>
#include <vector>

#include "engines/bridge/segments/pairs.hpp"
#include "support/quadrature.hpp"

namespace bridgefit {

// How far the action is from exact: the logarithm of the density of the even nodes as the cells shrink to nothing,
// over their density at the present levels.
class StepError {
 public:
  // It takes more care if the levels may be far too coarse.
  explicit StepError(const Action& action, bool may_be_coarse = false);
  double log_ratio(const Paths& paths) const;
  std::vector<double> log_ratios(const Paths& paths) const;  // for each segment

 private:
  // Both take the nodes and a cell width.
  struct AlongState {
    Program energy;
    Program pair;  // the log mean of exp(-an odd node's energy) about the nodes, and its peak's place in sd
    std::vector<QuadraturePoint> rule;
  };

  std::vector<double> refinement_gains(const Paths& paths, std::size_t state) const;

  const Action& action_;
  std::vector<AlongState> states_;
  std::optional<PairProgram> by_formula_;  // all for the truncated action, and otherwise the coupling of states
};

}  // namespace bridgefit
