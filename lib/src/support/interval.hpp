#pragma once

#include <limits>

namespace bridgefit {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

struct Interval {
  double lower = -kInfinity;
  double upper = kInfinity;

  bool surrounds(double value) const { return lower < value && value < upper; }
};

}  // namespace bridgefit
