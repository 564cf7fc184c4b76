#pragma once

#include <optional>
#include <vector>

#include "bridge/pairs.hpp"

namespace bridgefit {

// How far the action is from exact: the logarithm of the density of the even nodes as the cells shrink to nothing,
// over their density at the present levels. For coupled states it is only a rough guess.
class StepError {
 public:
  explicit StepError(const Action& action);
  double log_ratio(const Paths& paths) const;
  std::vector<double> log_ratios(const Paths& paths) const;  // for each segment

 private:
  // Both take the nodes and a cell width.
  struct AlongState {
    Program energy;
    Program pair;  // the log mean of exp(-an odd node's energy) about the nodes, and its peak's place in sd
  };

  std::vector<double> refinement_gains(const Paths& paths, std::size_t state) const;

  const Action& action_;
  std::vector<AlongState> states_;
  std::optional<PairProgram> wiggle_;  // for the truncated action
};

}  // namespace bridgefit
