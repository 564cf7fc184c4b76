#include "engines/hidden/independent_proposal.hpp"

#include <numeric>

#include "support/statistics.hpp"
#include "support/weights.hpp"

namespace bridgefit {
namespace {

constexpr int kFreedom = 8;

}  // namespace

std::vector<double> shares_of(std::span<const double> log_weights) {
  std::vector<double> shares(log_weights.size());
  relative_weights(log_weights, shares);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= std::max(total, 1.0);
  return shares;
}

void IndependentProposal::fit(const std::vector<std::vector<double>>& positions, std::span<const double> weights) {
  const double count = std::accumulate(weights.begin(), weights.end(), 0.0);
  const auto trust = static_cast<double>(4 * centre_.size());
  std::ranges::fill(centre_, 0);
  for (std::size_t k = 0; k < positions.size(); ++k) {
    for (std::size_t i = 0; i < centre_.size(); ++i) centre_[i] += weights[k] * positions[k][i] / count;
  }
  Matrix squares(centre_.size(), trust);
  for (std::size_t k = 0; k < positions.size(); ++k) {
    std::ranges::transform(positions[k], centre_, offset_.begin(), std::minus());
    squares.add_outer(offset_, weights[k]);
  }
  root_ = power_of((1 / (count + trust)) * squares, 0.5);
  inverse_root_ = power_of(root_, -1);
}

void IndependentProposal::draw(std::span<double> position, Random& random) {
  double product = 1;
  for (int pair = 0; pair < kFreedom / 2; ++pair) product *= random.uniform();
  const double widening = std::sqrt(kFreedom / (-2 * std::log(product)));
  for (double& score : scores_) score = widening * random.normal();
  root_.apply(scores_, position);
  for (std::size_t i = 0; i < position.size(); ++i) position[i] += centre_[i];
}

double IndependentProposal::log_density(std::span<const double> position) {
  std::ranges::transform(position, centre_, offset_.begin(), std::minus());
  inverse_root_.apply(offset_, scores_);
  return -0.5 * static_cast<double>(kFreedom + centre_.size()) * std::log1p(dot(scores_, scores_) / kFreedom);
}

}  // namespace bridgefit
