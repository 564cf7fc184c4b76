#pragma once

#include <cstddef>

namespace bridgefit {

// In each lane, the point origin + velocity * time.
struct Motion {
  const double* origin;    // [coordinate][lane]
  const double* velocity;  // [coordinate][lane]
  const double* time;      // [lane]
};

// Independent densities of one dimension, side by side in lanes. Each is exp(-|position|^2 / 2 - S(position)), and
// the members speak of S alone. Arrays are [coordinate][lane] or [lane].
class Target {
 public:
  virtual ~Target() = default;

  virtual std::size_t dimension() const = 0;
  // A multiple of kGroup, at most kMostLanes.
  virtual std::size_t lanes() const = 0;

  // `energy` takes S, and may be null. Outside the support the results are not finite.
  virtual void gradient(const double* position, double* gradient, double* energy) = 0;

  // The derivative along each lane's `coordinate`, a whole number. Its mean over `uniform`, on (0, 1), is exact.
  virtual void estimate(const Motion& motion, const double* coordinate, const double* uniform, double* result) = 0;

  // Bounds that hold for every estimate at every position in a box. Where none is known, one of them is not finite.
  virtual void bound(const double* box_lower, const double* box_upper, double* lower, double* upper) = 0;
};

}  // namespace bridgefit
