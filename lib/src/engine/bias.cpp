#include "engine/bias.hpp"

#include <cmath>
#include <numeric>

namespace bridgefit {
namespace {

// No shift exceeds the sd of the log ratio, so a few measurements that agree this well settle the matter.
constexpr std::size_t kFirstMeasurements = 5;
constexpr double kNegligibleRange = 0.01;
// A log ratio with this sd needs few measurements.
constexpr double kSmallSd = 0.025;
// Weights must leave this share of the measurements effective.
constexpr double kLeastEffectiveShare = 0.55;

using Measurement = std::vector<double>;
using Stretches = std::vector<std::vector<Measurement>>;

std::vector<Measurement> centred(std::span<const Measurement> measurements) {
  std::vector<Measurement> result(measurements.begin(), measurements.end());
  for (std::size_t i = 0; i < measurements.front().size(); ++i) {
    double mean = 0;
    for (const Measurement& measurement : measurements)
      mean += measurement[i] / static_cast<double>(measurements.size());
    for (Measurement& measurement : result) measurement[i] -= mean;
  }
  return result;
}

// A power of each measurement's ratio, scaled to a mean of one in each stretch.
std::vector<double> weights_of(const Stretches& stretches, double power) {
  std::vector<double> weights;
  for (const std::vector<Measurement>& measurements : stretches) {
    const double top = std::max_element(measurements.begin(), measurements.end())->front();
    double mean = 0;
    for (const Measurement& measurement : measurements)
      mean += std::exp(power * (measurement[0] - top)) / static_cast<double>(measurements.size());
    for (const Measurement& measurement : measurements)
      weights.push_back(std::exp(power * (measurement[0] - top)) / mean);
  }
  return weights;
}

bool are_even(const std::vector<double>& weights) {
  const double squares = std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
  return kLeastEffectiveShare * squares <= static_cast<double>(weights.size());
}

}  // namespace

void BiasEstimate::measure(const std::function<double()>& log_ratio, std::span<const double> parameters) {
  if (measurements_.size() == starts_.back() + kFirstMeasurements) {
    const auto [least, most] = std::minmax_element(measurements_.end() - kFirstMeasurements, measurements_.end());
    if (most->front() - least->front() < kNegligibleRange) return;
  }
  std::vector<double>& measurement = measurements_.emplace_back(1, log_ratio());
  measurement.insert(measurement.end(), parameters.begin(), parameters.end());
}

bool BiasEstimate::is_surely_small() const {
  const std::span<const Measurement> measurements = std::span(measurements_).subspan(starts_.back());
  if (measurements.size() <= kFirstMeasurements) return false;
  double squares = 0;
  for (const Measurement& measurement : centred(measurements)) squares += measurement[0] * measurement[0];
  return squares < kSmallSd * kSmallSd * static_cast<double>(measurements.size() - 1);
}

void BiasEstimate::start_again() { starts_.push_back(measurements_.size()); }

BiasEstimate::Shift BiasEstimate::shift(std::span<const BiasEstimate* const> chains) {
  Stretches stretches;
  double freedom = 0;
  double spread = 0;
  for (const BiasEstimate* chain : chains) {
    std::size_t end = chain->measurements_.size();
    for (auto start = chain->starts_.rbegin(); start != chain->starts_.rend(); end = *start++) {
      if (end - *start < 2) continue;
      stretches.push_back(centred(std::span(chain->measurements_).subspan(*start, end - *start)));
      freedom += static_cast<double>(end - *start - 1);
      for (const Measurement& measurement : stretches.back()) spread += measurement[0] * measurement[0];
    }
  }
  if (freedom == 0) return {};
  if (!std::isfinite(spread)) return {kHugeShift, 0};
  // Weights that would rest on a few measurements are tempered, and the shift is extrapolated linearly.
  double power = 1;
  while (!are_even(weights_of(stretches, power))) power *= 0.8;
  const std::vector<double> weights = weights_of(stretches, power);

  Shift shift{0, std::sqrt(spread) / freedom};
  for (std::size_t i = 1; i < stretches.front().front().size(); ++i) {
    double sum = 0;
    double squares = 0;
    auto weight = weights.begin();
    for (const std::vector<Measurement>& measurements : stretches) {
      for (const Measurement& measurement : measurements) {
        sum += *weight * measurement[i];
        squares += *weight++ * measurement[i] * measurement[i];
      }
    }
    squares -= sum * sum / static_cast<double>(weights.size());
    if (squares > 0) shift.size = std::max(shift.size, std::abs(sum) / std::sqrt(squares * freedom) / power);
  }
  shift.size = std::min(shift.size, kHugeShift);
  return shift;
}

BiasEstimate::Shift BiasEstimate::shift() const {
  const BiasEstimate* self = this;
  return shift({&self, 1});
}

}  // namespace bridgefit
