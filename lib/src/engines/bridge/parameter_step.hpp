#pragma once

#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include "engine/modes.hpp"
#include "engines/bridge/likelihood.hpp"
#include "sampler/nuts.hpp"
#include "sampler/warp.hpp"
#include "support/archive.hpp"

namespace bridgefit {

struct Overrelaxation {
  double angle = 0.9 * std::numbers::pi;
  bool by_surrogate = false;
};

// Draws the parameters given the coefficients, by NUTS. It moves in the basis of a mode, or in the straight
// coordinates of its warp, where the posterior is roughly standard whatever the units.
class ParameterStep final : private LogDensity {
 public:
  // All must outlive the object. `start` is in unconstrained coordinates.
  ParameterStep(const ParameterSpace& space, const Mode& mode, Warp warp, std::vector<double> start,
                Likelihood& likelihood);

  // These do not allocate.
  NutsInfo update(Random random);
  // NUTS on the surrogate, then Metropolis's test by the true density. gradient() is the surrogate's, at the proposal.
  NutsInfo update_by_surrogate(std::optional<double> log_density, Random random);
  // Hamiltonian motion through an angle of more than a quarter turn, to the far side of the parameters' conditional
  // mean, and Metropolis's test. The surrogate may steer, but the test is exact. `log_density` is the present one.
  NutsInfo overrelax(const Overrelaxation& how, std::optional<double> log_density, Random random);
  // Whether the conditional law is near enough to the metric's Gaussian for that to be accepted.
  bool suits_overrelaxation() const { return step_size > kLeastGaussianStep; }

  // The surrogate is the likelihood's, plus a quadratic correction about an expansion point. The linear term gives it
  // the true gradient there, and warm-up learns the curvature. The point must not depend on the state after warm-up.
  void expand_about(std::span<const double> position);
  void add_curvature(const Matrix& symmetric) { curvature_ = curvature_ + symmetric; }
  std::span<const double> expansion_point() const { return expansion_point_; }
  // For the present coefficients. Without a surrogate, it is the gradient at the expansion point.
  std::span<const double> linear_term();
  // The true gradient less the surrogate's, where update() has just ended.
  std::vector<double> surrogate_error();

  // Moves to other parameters, which lie in the priors' support.
  void move_to(std::span<const double> parameters);

  // At the present parameters. Does not allocate.
  double log_density() { return evaluate(position_, force_); }
  std::span<const double> parameters() const { return parameters_; }
  std::span<const double> position() const { return position_; }
  std::span<const double> gradient() const { return nuts_.gradient(); }

  const Matrix& basis() const { return basis_; }
  const Matrix& covariance() const { return covariance_; }
  void set_covariance(const Matrix& covariance);
  double step_size = 0.7;

  // With the basis, since another processor finds a slightly different mode.
  void list_fields(Archive& field) {
    field("basis", basis_.entries());
    warp_.list_fields(field, origin_.size());
    field("origin", origin_);
    field("position", position_);
    field("anchor", expansion_point_);
    field("bend", curvature_.entries(), {.any_number = true});
    field("covariance", covariance_.entries());
    field("step_size", step_size, {.least = 0});
    if (field.reading()) restore(field);
  }

 private:
  static constexpr double kLeastGaussianStep = 0.4;  // NUTS tunes to about 1 for a Gaussian in its own metric

  void restore(const Archive& field);
  class Surrogate;
  Surrogate surrogate();
  double evaluate(std::span<const double> position, std::span<double> gradient) override;
  double exact_at(std::span<const double> position);
  double with_prior(double log_likelihood, std::span<double> gradient);
  void place(std::span<const double> position);

  const ParameterSpace& space_;
  Warp warp_;
  Matrix basis_;
  Likelihood& likelihood_;
  std::vector<double> origin_;
  std::vector<double> position_;
  std::vector<double> straight_;
  double log_jacobian_ = 0;
  std::vector<double> free_;
  std::vector<double> parameters_;
  std::vector<double> gradient_;
  std::vector<double> expansion_point_;
  std::vector<double> linear_term_;
  std::uint64_t revision_ = 0;  // of the coefficients for which the linear term holds; 0 for none
  Matrix curvature_;
  // Working memory.
  std::vector<double> proposal_;
  std::vector<double> momentum_;
  std::vector<double> slope_;
  std::vector<double> force_;
  Matrix covariance_;
  Metric metric_;
  Nuts nuts_;
};

}  // namespace bridgefit
