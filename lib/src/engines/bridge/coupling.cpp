#include "engines/bridge/coupling.hpp"

#include <algorithm>
#include <cmath>

namespace bridgefit {
namespace {

constexpr double kLeastChanges = 12;
constexpr double kLeastMisfits = 6;
constexpr double kRidge = 2;  // in offsets of one sd
constexpr double kLongestPeriod = 20;
// The autocorrelation time of over-relaxed steps that nothing holds back.
constexpr double kOwnTime = 0.55;
// Up to this, about four in five of the moves that the surrogate steers pass their test.
constexpr double kMostMisfit = 0.25;
// The cells whose bridge step, or whose pass for the surrogate's test, costs as much as a step of NUTS without them.
constexpr double kBridgeCells = 300;
constexpr double kTestedCells = 4000;

}  // namespace

bool takes_shortcuts(const BridgeEngine& engine) {
  return engine.settings.sampler == "auto" && engine.segments.size() >= kManySegments;
}

void Coupling::record(Gibbs& chain) {
  const Likelihood& likelihood = chain.likelihood();
  if (!takes_shortcuts(chain.engine())) return;
  if (!likelihood.separates() && !likelihood.has_surrogate()) return;
  ParameterStep& step = chain.parameter_step();
  if (last_term_.empty()) step.expand_about(step.position());
  const std::span<const double> term = step.linear_term();
  if (!last_term_.empty()) {
    for (std::size_t i = 0; i < last_term_.size(); ++i) last_term_[i] -= term[i];
    noise_.add_outer(last_term_, 0.5);
    ++changes_;
    if (likelihood.has_surrogate()) record_error(step);
  }
  last_term_.assign(term.begin(), term.end());
}

void Coupling::list_fields(Archive& field) {
  field("tilt", last_term_, {.grows = true, .any_number = true});
  field.require(last_term_.empty() || last_term_.size() == noise_.size(), "tilt");
  field("noise", noise_.entries(), {.any_number = true});
  field("changes", changes_, {.least = 0});
  field("offsets", offsets_.entries(), {.any_number = true});
  field("errors", errors_.entries(), {.any_number = true});
  field("misfit", misfit_, {.any_number = true});
  field("misfits", misfits_, {.least = 0});
  field("period", period_, {.least = 1, .most = kLongestPeriod});
  field("surrogate_fits", surrogate_fits_);
}

void Coupling::record_error(ParameterStep& step) {
  const std::vector<double> error = step.surrogate_error();
  const auto offset = [&](std::size_t i) { return step.position()[i] - step.expansion_point()[i]; };
  for (std::size_t i = 0; i < error.size(); ++i) {
    for (std::size_t j = 0; j < error.size(); ++j) {
      offsets_(i, j) += offset(i) * offset(j);
      errors_(i, j) += error[i] * offset(j);
      misfit_ += error[i] * step.covariance()(i, j) * error[j];
    }
  }
  ++misfits_;
}

// By ridge regression of the errors on the offsets. The verdict is on the surrogate as it was before.
void Coupling::fit_curvature(ParameterStep& step) {
  if (misfits_ < kLeastMisfits) return;
  surrogate_fits_ = misfit_ < kMostMisfit * misfits_;
  if (std::isfinite(misfit_)) {
    const Matrix slope = errors_ * power_of(offsets_ + kRidge * step.covariance(), -1);
    step.add_curvature(0.5 * (slope + transposed(slope)));
  }
  offsets_ = errors_ = Matrix(offsets_.size());
  misfit_ = misfits_ = 0;
}

// The gradient's variance over the coefficients is the information that they hold (Louis 1982). If that is a share f of
// the whole, each sweep that keeps them adds f (1 + f) / (1 - f) to the autocorrelation time.
void Coupling::close_window(Gibbs& chain, bool forget) {
  last_term_.clear();
  period_ = 1;
  ParameterStep& step = chain.parameter_step();
  fit_curvature(step);
  if (changes_ < kLeastChanges) return;
  const bool has_surrogate = chain.likelihood().has_surrogate();
  const Matrix root = power_of(step.covariance(), 0.5);
  const double share = spectrum_of((1 / changes_) * (root * noise_ * root)).values.back();
  if (forget) {
    noise_ = (kLeastChanges / changes_) * noise_;
    changes_ = kLeastChanges;
  }
  if (!(share < 0.5) || surrogate_fits_ != has_surrogate) return;
  const double added = std::max(share * (1 + share) / (1 - share), 1e-6);
  const auto cells = static_cast<double>(chain.paths().cells());
  const double saving = cells / kBridgeCells / (1 + (has_surrogate ? cells / kTestedCells : 0));
  period_ = static_cast<int>(
      std::clamp(std::min(std::sqrt(kOwnTime * saving / added), kOwnTime / added), 1.0, kLongestPeriod));
}

}  // namespace bridgefit
