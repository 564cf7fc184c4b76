#pragma once

#include <span>
#include <vector>

#include "inference/gibbs.hpp"

namespace bridgefit {

// The exact posterior is the sampled one times exp(StepError::log_ratio). So, to first order, a posterior mean is off
// by the parameter's covariance with that logarithm.
class BiasEstimate {
 public:
  // In posterior sd.
  struct Shift {
    double size = 0;  // the largest over the parameters
    double error = 0;
  };

  // Does nothing once the first looks have shown the bias to be negligible.
  void look(const Gibbs& chain);
  // Call when the levels change. Keeps what the looks so far have shown.
  void start_again();
  // Pools the looks of several chains, each about its own mean, since their levels differ.
  static Shift shift(std::span<const BiasEstimate* const> chains);
  Shift shift() const;

 private:
  std::vector<std::vector<double>> looks_;  // the log ratio, then the parameters
  std::vector<std::size_t> starts_{0};      // of the stretches of looks at the same levels
};

}  // namespace bridgefit
