#pragma once

#include "support/random.hpp"

namespace bridgefit {

// The drift (dimension - 1) / (2 d) - reversion * d of a distance d with unit noise. It is that of the root of a
// Cox-Ingersoll-Ross process, and is fitted to any drift near an end of the range.
struct RadialDrift {
  double dimension = 1;
  double reversion = 0;

  // The one that takes two given values.
  static RadialDrift through(double near, double drift_near, double far, double drift_far);
  double operator()(double distance) const { return (dimension - 1) / (2 * distance) - reversion * distance; }
};

// An exact draw of the distance after a duration. Zero reflects, unless the dimension is not positive or `absorbing`
// is set: then a path that reaches it gives exactly 0.
double radial_step(RadialDrift drift, double distance, double duration, bool absorbing, Random& random);

// A positive draw of a given mean and variance, from the gamma law.
double matched_step(double mean, double variance, Random& random);

}  // namespace bridgefit
