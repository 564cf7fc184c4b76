#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace bridgefit {

// In each lane, the point origin * stretch + velocity * time.
struct Motion {
  const double* origin;                      // [coordinate][lane]
  const double* velocity;                    // [coordinate][lane]
  const double* time;                        // [lane]
  const double* stretch = nullptr;           // [lane]; 1 where null
  std::uint64_t wanted = ~std::uint64_t{0};  // a bit for each lane, not all 0; results in the others may be anything
};

// Independent densities of one dimension, side by side in lanes. Each is exp(-|position|^2 / 2 - S(position)), and
// the members speak of S alone. Arrays are [coordinate][lane] or [lane].
class GradientTarget {
 public:
  virtual ~GradientTarget() = default;

  virtual std::size_t dimension() const = 0;
  // A multiple of kGroup, at most kMostLanes.
  virtual std::size_t lanes() const = 0;
  // The others only pad, and a sampler need not move them.
  virtual std::size_t used_lanes() const { return lanes(); }

  // `energy` takes S, and may be null. Outside the support the results are not finite.
  virtual void gradient(const double* position, double* gradient, double* energy) = 0;
};

// What a piecewise deterministic sampler needs besides, to draw its event times.
class EventTarget : public GradientTarget {
 public:
  // The derivative along each lane's `coordinate`, a whole number. Its mean over `uniform`, on (0, 1), is exact.
  virtual void estimate(const Motion& motion, const double* coordinate, const double* uniform, double* result) = 0;

  // Bounds that hold for every estimate at every position in a box. Where none is known, one of them is not finite.
  virtual void bound(const double* box_lower, const double* box_upper, double* lower, double* upper) = 0;

  // The mean of estimate().
  virtual void derivative(const Motion& motion, const double* coordinate, double* result) = 0;
  // An estimate for every coordinate, each from a uniform number of its own.
  virtual void estimate_all(const double* position, const double* uniform, double* result) = 0;

  // How fine a detail the coordinate holds, from 0.
  virtual int level(std::size_t /*coordinate*/) const { return 0; }
  // How many estimates are worth averaging.
  virtual std::size_t strata(std::size_t /*coordinate*/) const { return 1; }
  // The coordinate itself, then the others on which its derivative depends. `room` holds dimension() of them.
  virtual std::span<const std::uint32_t> neighbours(std::size_t coordinate, std::uint32_t* room) const = 0;

  // False unless the gradient is affine. Otherwise it readies hessian_row(), until the target changes.
  virtual bool take_hessian() { return false; }
  // The second derivatives along a coordinate and each of its neighbours().
  virtual void hessian_row(std::span<const std::uint32_t> /*neighbours*/, std::size_t /*lane*/, double* /*row*/) const {
  }
};

}  // namespace bridgefit
