#include "engines/bridge/parameter_step.hpp"

#include <algorithm>
#include <cmath>

namespace bridgefit {
namespace {

// A handful of parameters in a fitting metric never needs more than 255 leapfrog steps, and each is a pass over the
// paths.
constexpr int kDeepestTree = 8;
constexpr double kWidestAngle = 0.8;  // of one step

}  // namespace

ParameterStep::ParameterStep(const ParameterSpace& space, const Mode& mode, Warp warp, std::vector<double> start,
                             Likelihood& likelihood)
    : space_(space),
      warp_(std::move(warp)),
      basis_(warp_.is_identity() ? mode.basis : Matrix(space.size(), 1)),
      likelihood_(likelihood),
      origin_(warp_.undone(std::move(start))),
      position_(space.size()),
      straight_(space.size()),
      free_(space.size()),
      parameters_(space.size()),
      gradient_(space.size()),
      expansion_point_(space.size()),
      linear_term_(space.size()),
      curvature_(space.size()),
      proposal_(space.size()),
      momentum_(space.size()),
      slope_(space.size()),
      force_(space.size()),
      covariance_(space.size(), 1),
      metric_(Metric::dense(covariance_.entries())),
      nuts_(space.size(), kDeepestTree) {
  place(position_);
}

NutsInfo ParameterStep::update(Random random) {
  const NutsInfo info = nuts_.step(*this, position_, metric_, step_size, random);
  place(position_);
  return info;
}

class ParameterStep::Surrogate final : public LogDensity {
 public:
  explicit Surrogate(ParameterStep& step) : step_(step) {}

  double evaluate(std::span<const double> position, std::span<double> gradient) override {
    const auto offset = [&](std::size_t i) { return position[i] - step_.expansion_point_[i]; };
    step_.place(position);
    double value = step_.with_prior(step_.likelihood_.evaluate_surrogate(step_.parameters_, step_.gradient_), gradient);
    for (std::size_t i = 0; i < position.size(); ++i) {
      double curved = 0;
      for (std::size_t j = 0; j < position.size(); ++j) curved += step_.curvature_(i, j) * offset(j);
      value += (step_.linear_term_[i] + curved / 2) * offset(i);
      gradient[i] += step_.linear_term_[i] + curved;
    }
    return value;
  }

 private:
  ParameterStep& step_;
};

void ParameterStep::expand_about(std::span<const double> position) {
  std::ranges::copy(position, expansion_point_.begin());
  revision_ = 0;
}

std::span<const double> ParameterStep::linear_term() {
  if (revision_ == likelihood_.paths().revision()) return linear_term_;
  std::ranges::fill(linear_term_, 0.0);
  std::ranges::fill(slope_, 0.0);
  if (likelihood_.has_surrogate()) Surrogate(*this).evaluate(expansion_point_, slope_);
  evaluate(expansion_point_, linear_term_);
  for (std::size_t i = 0; i < slope_.size(); ++i) linear_term_[i] -= slope_[i];
  place(position_);
  revision_ = likelihood_.paths().revision();
  return linear_term_;
}

ParameterStep::Surrogate ParameterStep::surrogate() {
  linear_term();
  return Surrogate(*this);
}

std::vector<double> ParameterStep::surrogate_error() {
  std::vector<double> error(position_.size());
  surrogate().evaluate(position_, error);
  for (std::size_t i = 0; i < error.size(); ++i) error[i] = gradient()[i] - error[i];
  return error;
}

// NUTS is reversible for the surrogate, so a test of the surrogate's error corrects it (Christen and Fox 2005).
NutsInfo ParameterStep::update_by_surrogate(std::optional<double> log_density, Random random) {
  Surrogate cheap = surrogate();
  const double before = log_density ? *log_density : exact_at(position_);
  const double error_before = before - cheap.evaluate(position_, slope_);
  proposal_ = position_;
  NutsInfo info = nuts_.step(cheap, proposal_, metric_, step_size, random);
  const double after = exact_at(proposal_);
  const bool accepted = std::log(random.uniform()) < after - info.log_density - error_before;
  info.log_density = accepted ? after : before;
  if (accepted) position_ = proposal_;
  place(position_);
  return info;
}

double ParameterStep::exact_at(std::span<const double> position) {
  place(position);
  return with_prior(likelihood_.evaluate(parameters_, {}), force_);
}

NutsInfo ParameterStep::overrelax(const Overrelaxation& how, std::optional<double> log_density, Random random) {
  std::optional<Surrogate> cheap = how.by_surrogate ? std::optional(surrogate()) : std::nullopt;
  LogDensity& steering = cheap ? static_cast<LogDensity&>(*cheap) : *this;
  const auto steps = static_cast<int>(std::ceil(how.angle / std::clamp(step_size, 0.1, kWidestAngle)));
  const double half_kick = std::tan(how.angle / steps / 2);
  proposal_ = position_;
  for (double& value : momentum_) value = random.normal();
  const double first_kinetic = kinetic_energy(momentum_);
  double reached = 0;
  for (int step = 0; step <= steps && std::isfinite(reached); ++step) {
    if (step > 0) metric_.move(proposal_, momentum_, gaussian_drift(half_kick));
    reached = steering.evaluate(proposal_, slope_);
    if (step == 0 && !log_density) log_density = cheap ? exact_at(position_) : reached;
    metric_.whiten(slope_, force_);
    kick(momentum_, force_, (step % steps == 0 ? 1 : 2) * half_kick);
  }
  if (cheap && std::isfinite(reached)) reached = exact_at(proposal_);
  NutsInfo info{.log_density = *log_density, .leapfrog_steps = steps, .energy = first_kinetic - *log_density};
  const double rise = kinetic_energy(momentum_) - reached - info.energy;
  info.divergent = !std::isfinite(rise) || rise > kDivergentEnergyError;
  if (std::isfinite(rise)) info.accept_stat = std::exp(-std::max(rise, 0.0));
  if (random.uniform() < info.accept_stat) {
    position_ = proposal_;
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
  if (!warp_.is_identity()) origin_ = warp_.undone(origin_);
  revision_ = 0;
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
  basis_.apply(position, straight_);
  for (std::size_t i = 0; i < straight_.size(); ++i) straight_[i] += origin_[i];
  log_jacobian_ = warp_.apply(straight_, free_);
  space_.constrain(free_, parameters_);
}

double ParameterStep::evaluate(std::span<const double> position, std::span<double> gradient) {
  place(position);
  return with_prior(likelihood_.evaluate(parameters_, gradient_), gradient);
}

// Takes the likelihood's gradient from gradient_.
double ParameterStep::with_prior(double log_likelihood, std::span<double> gradient) {
  const double value = log_likelihood + space_.log_prior(parameters_, gradient_) + log_jacobian_;
  warp_.pull_back(straight_, gradient_);
  basis_.apply_transposed(gradient_, gradient);
  return std::isfinite(value) ? value : -kInfinity;
}

}  // namespace bridgefit
