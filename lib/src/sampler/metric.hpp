#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace bridgefit {

// A guess L L' at the target's covariance: the inverse mass matrix of Hamiltonian Monte Carlo.
// Momenta are kept whitened, as L' p, so they are standard normal and U-turns are plain dot products.
class Metric {
 public:
  // Row-major; only the lower triangle is read. Throws RunError unless it is positive definite.
  static Metric dense(std::span<const double> covariance);
  // Throws RunError unless every variance is positive and finite.
  static Metric diagonal(std::span<const double> variances);

  // The same in place. Does not allocate unless the metric has never been so large.
  void set_diagonal(std::span<const double> variances);

  std::size_t dimension() const { return dimension_; }

  // position += time * L * momentum
  void move(std::span<double> position, std::span<const double> momentum, double time) const;
  // force = L' * gradient
  void whiten(std::span<const double> gradient, std::span<double> force) const;

 private:
  Metric(std::size_t dimension, std::vector<double> factor) : dimension_(dimension), factor_(std::move(factor)) {}
  bool is_diagonal() const { return factor_.size() == dimension_; }

  std::size_t dimension_;
  std::vector<double> factor_;  // L: row-major, or its diagonal alone
};

// For a whitened momentum.
void kick(std::vector<double>& momentum, const std::vector<double>& force, double time);
double kinetic_energy(const std::vector<double>& momentum);

// A leapfrog step that kicks by tan(a/2) and drifts by sin(a) turns the metric's own Gaussian through the angle a
// exactly. This gives the drift for such a kick.
inline double gaussian_drift(double kick_time) { return 2 * kick_time / (1 + kick_time * kick_time); }

}  // namespace bridgefit
