#include "engines/bridge/parameter_step.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bridgefit {
namespace {

// A handful of parameters in a fitting metric never needs more than 255 leapfrog steps, and each is a pass over the
// paths.
constexpr int kDeepestTree = 8;
constexpr double kWidestAngle = 0.8;  // of one step

double squared_length(const std::vector<double>& vector) {
  return std::inner_product(vector.begin(), vector.end(), vector.begin(), 0.0);
}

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
      anchor_(space.size()),
      tilt_(space.size()),
      motion_{position_, position_, position_, position_},
      bend_(space.size()),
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

class ParameterStep::Surrogate final : public LogDensity {
 public:
  explicit Surrogate(ParameterStep& step) : step_(step) {}

  double evaluate(std::span<const double> position, std::span<double> gradient) override {
    step_.place(position);
    double value = step_.with_prior(step_.likelihood_.evaluate_surrogate(step_.parameters_, step_.gradient_), gradient);
    for (std::size_t i = 0; i < position.size(); ++i) {
      double bent = 0;
      for (std::size_t j = 0; j < position.size(); ++j) bent += step_.bend_(i, j) * (position[j] - step_.anchor_[j]);
      value += (step_.tilt_[i] + bent / 2) * (position[i] - step_.anchor_[i]);
      gradient[i] += step_.tilt_[i] + bent;
    }
    return value;
  }

 private:
  ParameterStep& step_;
};

void ParameterStep::take_tilt() {
  std::vector<double>& untilted = motion_[2];
  std::fill(tilt_.begin(), tilt_.end(), 0.0);
  std::fill(untilted.begin(), untilted.end(), 0.0);
  if (likelihood_.has_surrogate()) Surrogate(*this).evaluate(anchor_, untilted);
  evaluate(anchor_, tilt_);
  for (std::size_t i = 0; i < tilt_.size(); ++i) tilt_[i] -= untilted[i];
  place(position_);
}

std::vector<double> ParameterStep::surrogate_error() {
  std::vector<double> error(position_.size());
  Surrogate(*this).evaluate(position_, error);
  for (std::size_t i = 0; i < error.size(); ++i) error[i] = gradient()[i] - error[i];
  return error;
}

// NUTS is reversible for the surrogate, so a test of the surrogate's error corrects it (Christen and Fox 2005).
NutsInfo ParameterStep::update_by_surrogate(std::optional<double> log_density, Random& random) {
  std::vector<double>& start = motion_[0];
  start = position_;
  const double before = log_density ? *log_density : exact_at(start);
  Surrogate surrogate(*this);
  const double error_before = before - surrogate.evaluate(start, motion_[2]);
  NutsInfo info = nuts_.step(surrogate, position_, metric_, step_size, random);
  const double after = exact_at(position_);
  const bool accepted = std::log(random.uniform()) < after - info.log_density - error_before;
  info.log_density = accepted ? after : before;
  if (!accepted) position_ = start;
  place(position_);
  return info;
}

double ParameterStep::exact_at(std::span<const double> position) {
  place(position);
  return with_prior(likelihood_.evaluate(parameters_, {}), motion_[3]);
}

// The kicks and drifts are those of sampler/lane_hmc.cpp, which turn a Gaussian exactly.
NutsInfo ParameterStep::overrelax(double angle, bool by_surrogate, std::optional<double> log_density, Random& random) {
  std::vector<double>& proposal = motion_[0];
  std::vector<double>& momentum = motion_[1];
  std::vector<double>& gradient = motion_[2];
  std::vector<double>& force = motion_[3];
  Surrogate surrogate(*this);
  LogDensity& steering = by_surrogate ? static_cast<LogDensity&>(surrogate) : *this;
  const auto steps = static_cast<int>(std::ceil(angle / std::clamp(step_size, 0.1, kWidestAngle)));
  const double kick = std::tan(angle / steps / 2);
  proposal = position_;
  for (double& value : momentum) value = random.normal();
  const double first_kinetic = squared_length(momentum) / 2;
  double reached = 0;
  for (int step = 0; step <= steps && std::isfinite(reached); ++step) {
    if (step > 0) metric_.move(proposal, momentum, 2 * kick / (1 + kick * kick));
    reached = steering.evaluate(proposal, gradient);
    if (step == 0 && !log_density) log_density = by_surrogate ? exact_at(position_) : reached;
    metric_.whiten(gradient, force);
    for (std::size_t i = 0; i < momentum.size(); ++i) momentum[i] += (step % steps == 0 ? 1 : 2) * kick * force[i];
  }
  if (by_surrogate && std::isfinite(reached)) reached = exact_at(proposal);
  NutsInfo info{.log_density = *log_density, .leapfrog_steps = steps, .energy = first_kinetic - *log_density};
  const double rise = squared_length(momentum) / 2 - reached - info.energy;
  if (std::isfinite(rise)) info.accept_stat = std::exp(-std::max(rise, 0.0));
  if (random.uniform() < info.accept_stat) {
    position_ = proposal;
    info.log_density = reached;
    info.energy += rise;
  }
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
  return with_prior(likelihood_.evaluate(parameters_, gradient_), gradient);
}

// Takes the likelihood's gradient from gradient_.
double ParameterStep::with_prior(double log_likelihood, std::span<double> gradient) {
  const double value = log_likelihood + space_.log_prior(parameters_, gradient_);
  basis_.apply_transposed(gradient_, gradient);
  return std::isfinite(value) ? value : -kInfinity;
}

}  // namespace bridgefit
