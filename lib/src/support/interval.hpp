#pragma once

#include <limits>

namespace bridgefit {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Interval {
  double lower = -kInfinity;
  double upper = kInfinity;

  bool surrounds(double value) const { return lower < value && value < upper; }
};

}  // namespace bridgefit
