#pragma once

#include <span>

namespace bridgefit {

// A smooth target on unconstrained space.
class LogDensity {
 public:
  virtual ~LogDensity() = default;

  // The log density up to a constant; overwrites `gradient`. NaN or -infinity means outside the support.
  virtual double evaluate(std::span<const double> position, std::span<double> gradient) = 0;
};

}  // namespace bridgefit
