#pragma once

#include <span>
#include <vector>

#include "inference/likelihood.hpp"
#include "inference/modes.hpp"
#include "sampler/nuts.hpp"

namespace bridgefit {

// Draws the parameters given the coefficients, by NUTS. It moves in the basis of a mode, where the posterior is
// roughly standard whatever the units.
class ParameterStep final : private LogDensity {
 public:
  // All must outlive the object. `start` is in unconstrained coordinates.
  ParameterStep(const ParameterSpace& space, const Mode& mode, std::vector<double> start, Likelihood& likelihood);

  // Does not allocate.
  NutsInfo update(Random& random);
  // Moves to other parameters, which lie in the priors' support.
  void move_to(std::span<const double> parameters);

  std::span<const double> parameters() const { return parameters_; }
  std::span<const double> position() const { return position_; }
  std::span<const double> gradient() const { return nuts_.gradient(); }

  const Matrix& basis() const { return basis_; }
  const Matrix& covariance() const { return covariance_; }
  void set_covariance(const Matrix& covariance);
  double step_size = 0.7;

 private:
  double evaluate(std::span<const double> position, std::span<double> gradient) override;
  void place(std::span<const double> position);

  const ParameterSpace& space_;
  const Matrix& basis_;
  Likelihood& likelihood_;
  std::vector<double> origin_;
  std::vector<double> position_;
  std::vector<double> free_;
  std::vector<double> parameters_;
  std::vector<double> gradient_;
  Matrix covariance_;
  Metric metric_;
  Nuts nuts_;
};

}  // namespace bridgefit
