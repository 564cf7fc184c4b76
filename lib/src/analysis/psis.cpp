#include "analysis/psis.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>

#include "support/interval.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kLeastTail = 5;

// The mean of log(1 - theta x), with one logarithm for many factors.
double mean_log_factor(double theta, std::span<const double> excesses) {
  double sum = 0;
  double product = 1;
  for (const double excess : excesses) {
    product *= 1 - theta * excess;
    if (product > 1e-100 && product < 1e100) continue;
    sum += std::log(product);
    product = 1;
  }
  return (sum + std::log(product)) / static_cast<double>(excesses.size());
}

struct Pareto {
  double shape;
  double scale;
};

// Zhang and Stephens (2009), for excesses in increasing order. A prior worth ten of them draws the shape to 1/2.
Pareto fit_pareto(std::span<const double> excesses) {
  const auto count = static_cast<double>(excesses.size());
  const double quartile = excesses[(excesses.size() + 2) / 4 - 1];
  std::vector<double> thetas(30 + static_cast<std::size_t>(std::sqrt(count)));
  std::vector<double> profile(thetas.size());
  for (std::size_t j = 0; j < thetas.size(); ++j) {
    const double share = (static_cast<double>(j) + 0.5) / static_cast<double>(thetas.size());
    thetas[j] = 1 / excesses.back() + (1 - 1 / std::sqrt(share)) / (3 * quartile);
    const double shape = mean_log_factor(thetas[j], excesses);
    profile[j] = count * (std::log(-thetas[j] / shape) - shape - 1);
  }
  const double top = *std::max_element(profile.begin(), profile.end());
  double total = 0;
  double theta = 0;
  for (std::size_t j = 0; j < thetas.size(); ++j) {
    const double weight = std::exp(profile[j] - top);
    total += weight;
    theta += weight * thetas[j];
  }
  theta /= total;
  const double shape = mean_log_factor(theta, excesses);
  return {(count * shape + 5) / (count + 10), -shape / theta};
}

}  // namespace

LeftOut leave_out(std::vector<double> log_likelihoods) {
  std::vector<double>& logs = log_likelihoods;
  const auto draws = static_cast<double>(logs.size());
  const auto tail = static_cast<std::size_t>(std::ceil(std::min(0.2 * draws, 3 * std::sqrt(draws))));
  const std::size_t body = logs.size() - tail;
  // The least likelihoods have the greatest weights. They go last, after the one that marks the tail's start.
  const auto cutoff = logs.begin() + static_cast<std::ptrdiff_t>(std::max<std::size_t>(body, 1) - 1);
  std::nth_element(logs.begin(), cutoff, logs.end(), std::greater<>());
  std::sort(cutoff, logs.end(), std::greater<>());
  const double least = logs.back();
  const double most = *std::max_element(logs.begin(), logs.end());

  std::vector<double> weights(logs.size());
  double likelihood = 0;
  for (std::size_t i = 0; i < logs.size(); ++i) {
    weights[i] = std::exp(least - logs[i]);
    likelihood += std::exp(logs[i] - most);
  }
  LeftOut result{.lpd = most + std::log(likelihood / draws), .pareto_k = kInfinity};
  // The sum of weight times likelihood, over the least likelihood. Each raw weight adds 1.
  double weighted = draws;
  if (tail >= kLeastTail && logs[body] > least) {
    const double start = weights[body - 1];
    std::vector<double> excesses(tail);
    for (std::size_t i = 0; i < tail; ++i) excesses[i] = weights[body + i] - start;
    if (const auto [shape, scale] = fit_pareto(excesses); std::isfinite(shape) && scale > 0) {
      result.pareto_k = shape;
      for (std::size_t i = 0; i < tail; ++i) {
        const double share = (static_cast<double>(i) + 0.5) / static_cast<double>(tail);
        double& weight = weights[body + i];
        weight = std::min(1.0, start + scale * std::expm1(-shape * std::log1p(-share)) / shape);
        weighted += std::exp(std::log(weight) + logs[body + i] - least) - 1;
      }
    }
  }
  double total = 0;
  for (const double weight : weights) total += weight;
  result.elpd = least + std::log(weighted / total);
  return result;
}

double pareto_k_limit(std::size_t draws) {
  return std::clamp(1 - 1 / std::log10(static_cast<double>(draws)), 0.0, 0.7);
}

}  // namespace bridgefit
