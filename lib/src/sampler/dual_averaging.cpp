#include "sampler/dual_averaging.hpp"

#include <algorithm>
#include <cmath>

namespace bridgefit {
namespace {

// The paper's gamma, t0 and kappa.
constexpr double kShrinkage = 0.05;
constexpr double kDelay = 10;
constexpr double kForgetting = 0.75;

constexpr double kLargestLogStep = 300;  // keeps the step positive and finite where nothing, or all, is accepted

}  // namespace

DualAveraging::DualAveraging(double target_acceptance, double step_size) : target_acceptance_(target_acceptance) {
  restart(step_size);
}

void DualAveraging::restart(double step_size) {
  log_shrinkage_target_ = std::log(10 * step_size);
  log_step_ = std::log(step_size);
  log_averaged_ = log_step_;
  mean_shortfall_ = 0;
  updates_ = 0;
}

void DualAveraging::update(double accept_stat) {
  const double acceptance = std::isnan(accept_stat) ? 0 : std::min(accept_stat, 1.0);
  updates_ += 1;
  mean_shortfall_ += (target_acceptance_ - acceptance - mean_shortfall_) / (updates_ + kDelay);
  log_step_ = std::clamp(log_shrinkage_target_ - std::sqrt(updates_) / kShrinkage * mean_shortfall_, -kLargestLogStep,
                         kLargestLogStep);
  log_averaged_ += std::pow(updates_, -kForgetting) * (log_step_ - log_averaged_);
}

double DualAveraging::current() const { return std::exp(log_step_); }

double DualAveraging::averaged() const { return std::exp(log_averaged_); }

}  // namespace bridgefit
