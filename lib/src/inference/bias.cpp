#include "inference/bias.hpp"

#include <algorithm>
#include <cmath>

namespace bridgefit {
namespace {

// No shift exceeds the sd of the log ratio, so a few looks that agree this well settle the matter.
constexpr std::size_t kFirstLooks = 5;
constexpr double kNegligibleRange = 0.01;
// Stands for a bias too large to compute.
constexpr double kHugeShift = 1000;

}  // namespace

void BiasEstimate::look(const Gibbs& chain) {
  if (looks_.size() == starts_.back() + kFirstLooks) {
    const auto [least, most] = std::minmax_element(looks_.end() - kFirstLooks, looks_.end());
    if (most->front() - least->front() < kNegligibleRange) return;
  }
  std::vector<double>& look = looks_.emplace_back(1, chain.problem().step_error.log_ratio(chain.paths()));
  look.insert(look.end(), chain.parameters().begin(), chain.parameters().end());
}

void BiasEstimate::start_again() { starts_.push_back(looks_.size()); }

BiasEstimate::Shift BiasEstimate::shift(std::span<const BiasEstimate* const> chains) {
  std::vector<double> squares;
  std::vector<double> products;
  double freedom = 0;
  std::vector<std::span<const std::vector<double>>> stretches;
  for (const BiasEstimate* chain : chains) {
    std::size_t end = chain->looks_.size();
    for (auto start = chain->starts_.rbegin(); start != chain->starts_.rend(); end = *start++) {
      stretches.push_back(std::span(chain->looks_).subspan(*start, end - *start));
    }
  }
  for (const auto looks : stretches) {
    if (looks.size() < 2) continue;
    freedom += static_cast<double>(looks.size() - 1);
    std::vector<double> mean(looks.front().size());
    squares.resize(mean.size());
    products.resize(mean.size());
    for (const std::vector<double>& look : looks) {
      for (std::size_t i = 0; i < mean.size(); ++i) mean[i] += look[i] / static_cast<double>(looks.size());
    }
    for (const std::vector<double>& look : looks) {
      for (std::size_t i = 0; i < mean.size(); ++i) {
        squares[i] += (look[i] - mean[i]) * (look[i] - mean[i]);
        products[i] += (look[i] - mean[i]) * (look[0] - mean[0]);
      }
    }
  }
  if (freedom == 0) return {};
  if (!std::isfinite(squares[0])) return {kHugeShift, 0};
  Shift shift{0, std::sqrt(squares[0]) / freedom};
  for (std::size_t i = 1; i < squares.size(); ++i) {
    if (squares[i] > 0) shift.size = std::max(shift.size, std::abs(products[i]) / std::sqrt(squares[i] * freedom));
  }
  shift.size = std::min(shift.size, kHugeShift);
  return shift;
}

BiasEstimate::Shift BiasEstimate::shift() const {
  const BiasEstimate* self = this;
  return shift({&self, 1});
}

}  // namespace bridgefit
