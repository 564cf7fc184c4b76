#include "inference/parameter_step.hpp"

#include <cmath>

namespace bridgefit {
namespace {

// A handful of parameters in a fitting metric never needs more than 255 leapfrog steps, and each is a pass over the
// paths.
constexpr int kDeepestTree = 8;

}  // namespace

ParameterStep::ParameterStep(const ParameterSpace& space, const Mode& mode, std::vector<double> start,
                             Likelihood& likelihood)
    : space_(space),
      basis_(mode.basis),
      likelihood_(likelihood),
      origin_(std::move(start)),
      position_(space.size()),
      free_(space.size()),
      parameters_(space.size()),
      gradient_(space.size()),
      covariance_(space.size(), 1),
      metric_(Metric::dense(covariance_.entries())),
      nuts_(space.size(), kDeepestTree) {
  place(position_);
}

NutsInfo ParameterStep::update(Random& random) {
  const NutsInfo info = nuts_.step(*this, position_, metric_, step_size, random);
  place(position_);
  return info;
}

void ParameterStep::move_to(std::span<const double> parameters) {
  for (std::size_t i = 0; i < origin_.size(); ++i) {
    origin_[i] = space_.unconstrained(i, parameters[i]);
    position_[i] = 0;
  }
  place(position_);
}

void ParameterStep::set_covariance(const Matrix& covariance) {
  metric_ = Metric::dense(covariance.entries());
  covariance_ = covariance;
}

void ParameterStep::place(std::span<const double> position) {
  basis_.apply(position, free_);
  for (std::size_t i = 0; i < free_.size(); ++i) free_[i] += origin_[i];
  space_.constrain(free_, parameters_);
}

double ParameterStep::evaluate(std::span<const double> position, std::span<double> gradient) {
  place(position);
  double value = likelihood_.evaluate(parameters_, gradient_);
  value += space_.log_prior(parameters_, gradient_);
  basis_.apply_transposed(gradient_, gradient);
  return std::isfinite(value) ? value : -kInfinity;
}

}  // namespace bridgefit
