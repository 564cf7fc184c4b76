#include "engine/bias.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bridgefit {
namespace {

// No shift exceeds the sd of the log ratio, so a few looks that agree this well settle the matter.
constexpr std::size_t kFirstLooks = 5;
constexpr double kNegligibleRange = 0.01;
// A log ratio with this sd needs few looks.
constexpr double kSmallSd = 0.025;
// Weights must leave this share of the looks effective.
constexpr double kLeastEffectiveShare = 0.55;

using Look = std::vector<double>;
using Stretches = std::vector<std::vector<Look>>;

std::vector<Look> centred(std::span<const Look> looks) {
  std::vector<Look> result(looks.begin(), looks.end());
  for (std::size_t i = 0; i < looks.front().size(); ++i) {
    double mean = 0;
    for (const Look& look : looks) mean += look[i] / static_cast<double>(looks.size());
    for (Look& look : result) look[i] -= mean;
  }
  return result;
}

// A power of each look's ratio, scaled to a mean of one in each stretch.
std::vector<double> weights_of(const Stretches& stretches, double power) {
  std::vector<double> weights;
  for (const std::vector<Look>& looks : stretches) {
    const double top = std::max_element(looks.begin(), looks.end())->front();
    double mean = 0;
    for (const Look& look : looks) mean += std::exp(power * (look[0] - top)) / static_cast<double>(looks.size());
    for (const Look& look : looks) weights.push_back(std::exp(power * (look[0] - top)) / mean);
  }
  return weights;
}

bool are_even(const std::vector<double>& weights) {
  const double squares = std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
  return kLeastEffectiveShare * squares <= static_cast<double>(weights.size());
}

}  // namespace

void BiasEstimate::look(const std::function<double()>& log_ratio, std::span<const double> parameters) {
  if (looks_.size() == starts_.back() + kFirstLooks) {
    const auto [least, most] = std::minmax_element(looks_.end() - kFirstLooks, looks_.end());
    if (most->front() - least->front() < kNegligibleRange) return;
  }
  std::vector<double>& look = looks_.emplace_back(1, log_ratio());
  look.insert(look.end(), parameters.begin(), parameters.end());
}

bool BiasEstimate::is_surely_small() const {
  const std::span<const Look> looks = std::span(looks_).subspan(starts_.back());
  if (looks.size() <= kFirstLooks) return false;
  double squares = 0;
  for (const Look& look : centred(looks)) squares += look[0] * look[0];
  return squares < kSmallSd * kSmallSd * static_cast<double>(looks.size() - 1);
}

void BiasEstimate::start_again() { starts_.push_back(looks_.size()); }

BiasEstimate::Shift BiasEstimate::shift(std::span<const BiasEstimate* const> chains) {
  Stretches stretches;
  double freedom = 0;
  double spread = 0;
  for (const BiasEstimate* chain : chains) {
    std::size_t end = chain->looks_.size();
    for (auto start = chain->starts_.rbegin(); start != chain->starts_.rend(); end = *start++) {
      if (end - *start < 2) continue;
      stretches.push_back(centred(std::span(chain->looks_).subspan(*start, end - *start)));
      freedom += static_cast<double>(end - *start - 1);
      for (const Look& look : stretches.back()) spread += look[0] * look[0];
    }
  }
  if (freedom == 0) return {};
  if (!std::isfinite(spread)) return {kHugeShift, 0};
  // Where the weights would rest on a few looks, a root of them takes part of the way, and a straight line the rest.
  double power = 1;
  while (!are_even(weights_of(stretches, power))) power *= 0.8;
  const std::vector<double> weights = weights_of(stretches, power);

  Shift shift{0, std::sqrt(spread) / freedom};
  for (std::size_t i = 1; i < stretches.front().front().size(); ++i) {
    double sum = 0;
    double squares = 0;
    auto weight = weights.begin();
    for (const std::vector<Look>& looks : stretches) {
      for (const Look& look : looks) {
        sum += *weight * look[i];
        squares += *weight++ * look[i] * look[i];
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
