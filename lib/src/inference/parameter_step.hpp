#pragma once

#include <array>
#include <span>
#include <vector>

#include "inference/likelihood.hpp"
#include "inference/modes.hpp"
#include "sampler/nuts.hpp"
#include "support/archive.hpp"

namespace bridgefit {

// Draws the parameters given the coefficients, by NUTS. It moves in the basis of a mode, where the posterior is
// roughly standard whatever the units.
class ParameterStep final : private LogDensity {
 public:
  // All must outlive the object. `start` is in unconstrained coordinates.
  ParameterStep(const ParameterSpace& space, const Mode& mode, std::vector<double> start, Likelihood& likelihood);

  // Does not allocate.
  NutsInfo update(Random& random);
  // Hamiltonian motion for nearly half a turn, to the far side of the parameters' conditional mean. Where the
  // coefficients hold the parameters back, this takes them almost twice as far as a fresh draw. Does not allocate.
  void overrelax(Random& random);
  // Whether the conditional law is near enough to the metric's Gaussian for that to be accepted.
  bool suits_overrelaxation() const { return step_size > 0.5; }
  // Moves to other parameters, which lie in the priors' support.
  void move_to(std::span<const double> parameters);

  // At the present parameters. Does not allocate.
  double log_density() { return evaluate(position_, free_); }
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
    field("origin", origin_);
    field("position", position_);
    field("covariance", covariance_.entries());
    field("step_size", step_size, {.least = 0});
    if (field.reading()) restore(field);
  }

 private:
  void restore(const Archive& field);
  double evaluate(std::span<const double> position, std::span<double> gradient) override;
  void place(std::span<const double> position);

  const ParameterSpace& space_;
  Matrix basis_;
  Likelihood& likelihood_;
  std::vector<double> origin_;
  std::vector<double> position_;
  std::vector<double> free_;
  std::vector<double> parameters_;
  std::vector<double> gradient_;
  std::array<std::vector<double>, 4> motion_;  // of overrelax(): the position, momentum, gradient and force
  Matrix covariance_;
  Metric metric_;
  Nuts nuts_;
};

}  // namespace bridgefit
