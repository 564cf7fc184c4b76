#include "engines/hidden/cell_score.hpp"

#include <algorithm>
#include <cmath>

#include "support/special_functions.hpp"

namespace bridgefit {
namespace {

// Laws other than the normal ones cost many times a particle's steps, so only one particle in so many takes them.
// That is no multiple of ParticlePasses::kFreePeriod.
constexpr std::size_t kCostlyStride = 5;

// The probabilities of a lower value and of a higher one.
struct Tails {
  double lower = 0;
  double upper = 0;
};

bool is_normal(const Law& law) { return law.family == Family::kNormal || law.family == Family::kLognormal; }

Tails tails_of(const Law& law, std::span<const double> arguments, double value, double uniform) {
  if (law.is_exact()) return {arguments[0] < value ? 1.0 : 0.0, arguments[0] >= value ? 1.0 : 0.0};
  if (is_normal(law)) {
    const double score = ((law.family == Family::kNormal ? value : std::log(value)) - arguments[0]) / arguments[1];
    const double tail = normal_cdf(-std::abs(score));
    return score < 0 ? Tails{tail, 1 - tail} : Tails{1 - tail, tail};
  }
  double lower = cdf_of(*law.family, arguments, value);
  if (signature_of(*law.family).is_count) lower = std::lerp(cdf_of(*law.family, arguments, value - 1), lower, uniform);
  return {lower, 1 - lower};
}

}  // namespace

double cell_score(const Prediction& prediction, std::size_t column, const Law& law, double value, double uniform) {
  Tails sum;
  const std::size_t stride = law.is_exact() || is_normal(law) ? 1 : kCostlyStride;
  for (std::size_t particle = 0; particle < prediction.size(); particle += stride) {
    const auto arguments = prediction.arguments(particle, column);
    const Tails tails = tails_of(law, std::span(arguments).first(law.arguments.size()), value, uniform);
    if (std::isnan(tails.lower)) continue;
    sum.lower += prediction.weights[particle] * tails.lower;
    sum.upper += prediction.weights[particle] * tails.upper;
  }
  const double tail = std::min(sum.lower, sum.upper) / (sum.lower + sum.upper);
  // A law's upper tail is lost to rounding below this. An exact value beyond all particles has no known score.
  constexpr double kLeastTail = 1e-16;
  if (std::isnan(tail) || (tail == 0 && law.is_exact())) return kNaN;
  const double score = normal_quantile(tail > 0 ? tail : kLeastTail);
  return sum.lower < sum.upper ? score : -score;
}

}  // namespace bridgefit
