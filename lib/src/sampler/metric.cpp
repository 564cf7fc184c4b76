#include "sampler/metric.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "bridgefit/error.hpp"

namespace bridgefit {
namespace {

double checked_root(double variance) {
  if (!std::isfinite(variance) || variance <= 0) {
    throw RunError("the sampler's estimate of the posterior covariance is not positive definite");
  }
  return std::sqrt(variance);
}

}  // namespace

Metric Metric::dense(std::span<const double> covariance) {
  const auto size = static_cast<std::size_t>(std::lround(std::sqrt(static_cast<double>(covariance.size()))));
  if (size * size != covariance.size()) throw std::invalid_argument("a covariance matrix must be square");
  std::vector<double> factor(covariance.size());
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      double rest = covariance[row * size + column];
      for (std::size_t k = 0; k < column; ++k) rest -= factor[row * size + k] * factor[column * size + k];
      factor[row * size + column] = column == row ? checked_root(rest) : rest / factor[column * size + column];
    }
  }
  return {size, std::move(factor)};
}

Metric Metric::diagonal(std::span<const double> variances) {
  Metric metric(0, {});
  metric.set_diagonal(variances);
  return metric;
}

void Metric::set_diagonal(std::span<const double> variances) {
  dimension_ = variances.size();
  factor_.resize(dimension_);
  std::transform(variances.begin(), variances.end(), factor_.begin(), checked_root);
}

void Metric::move(std::span<double> position, std::span<const double> momentum, double time) const {
  if (is_diagonal()) {
    for (std::size_t i = 0; i < dimension_; ++i) position[i] += time * (factor_[i] * momentum[i]);
    return;
  }
  for (std::size_t row = 0; row < dimension_; ++row) {
    double velocity = 0;
    for (std::size_t k = 0; k <= row; ++k) velocity += factor_[row * dimension_ + k] * momentum[k];
    position[row] += time * velocity;
  }
}

void Metric::whiten(std::span<const double> gradient, std::span<double> force) const {
  if (is_diagonal()) {
    for (std::size_t i = 0; i < dimension_; ++i) force[i] = factor_[i] * gradient[i];
    return;
  }
  for (std::size_t row = 0; row < dimension_; ++row) {
    force[row] = 0;
    for (std::size_t k = 0; k <= row; ++k) force[k] += factor_[row * dimension_ + k] * gradient[row];
  }
}

void kick(std::vector<double>& momentum, const std::vector<double>& force, double time) {
  for (std::size_t i = 0; i < momentum.size(); ++i) momentum[i] += time * force[i];
}

double kinetic_energy(const std::vector<double>& momentum) {
  return 0.5 * std::inner_product(momentum.begin(), momentum.end(), momentum.begin(), 0.0);
}

}  // namespace bridgefit
