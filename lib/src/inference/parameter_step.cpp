#include "inference/parameter_step.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace bridgefit {
namespace {

// A handful of parameters in a fitting metric never needs more than 255 leapfrog steps, and each is a pass over the
// paths.
constexpr int kDeepestTree = 8;
constexpr int kOverrelaxationSteps = 4;
constexpr double kOverrelaxationAngle = 0.9 * std::numbers::pi;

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
      motion_{position_, position_, position_, position_},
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

// The kicks and drifts are those of sampler/lane_hmc.cpp, which turn a Gaussian exactly.
void ParameterStep::overrelax(Random& random) {
  std::vector<double>& proposal = motion_[0];
  std::vector<double>& momentum = motion_[1];
  const auto kinetic = [&] { return std::inner_product(momentum.begin(), momentum.end(), momentum.begin(), 0.0) / 2; };
  const double angle = kOverrelaxationAngle / kOverrelaxationSteps;
  proposal = position_;
  for (double& value : momentum) value = random.normal();
  double gain = kinetic();
  for (int step = 0; step <= kOverrelaxationSteps && std::isfinite(gain); ++step) {
    if (step > 0) metric_.move(proposal, momentum, std::sin(angle));
    const double log_density = evaluate(proposal, motion_[2]);
    const bool at_end = step == 0 || step == kOverrelaxationSteps;
    if (at_end || !std::isfinite(log_density)) gain += step == 0 ? -log_density : log_density;
    metric_.whiten(motion_[2], motion_[3]);
    for (std::size_t i = 0; i < momentum.size(); ++i)
      momentum[i] += (at_end ? 1 : 2) * std::tan(angle / 2) * motion_[3][i];
  }
  if (std::isfinite(gain) && kinetic() - gain < random.exponential()) position_ = proposal;
  place(position_);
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

void ParameterStep::restore(const Archive& field) {
  place(position_);
  for (std::size_t i = 0; i < parameters_.size(); ++i) {
    field.require(space_.priors()[i].support.surrounds(parameters_[i]), "position");
  }
  try {
    metric_ = Metric::dense(covariance_.entries());
  } catch (const RunError&) {
    field.require(false, "covariance");
  }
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
