#include "support/special_functions.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

namespace bridgefit {
namespace {

namespace policies = boost::math::policies;
using Policy =
    policies::policy<policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
                     policies::pole_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
                     policies::evaluation_error<policies::ignore_error>,
                     policies::rounding_error<policies::ignore_error>>;

// Boost 1.74 overflows for a large shape and a tiny limit, where P is below the least double.
bool lower_gamma_underflows(double shape, double limit) { return shape > 100 && limit < 1e-6; }

}  // namespace

double normal_cdf(double score) { return 0.5 * std::erfc(-score / std::numbers::sqrt2); }

double normal_quantile(double probability) {
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, Policy());
}

constexpr double kLogRootTwoPi = 0.9189385332046728;

double log_tail_of(double score) {
  if (score > -30) return std::log(normal_cdf(score));
  return -score * score / 2 - std::log(-score - 1 / score) - kLogRootTwoPi;
}

double score_of(double log_tail) {
  if (log_tail > -400) return normal_quantile(std::exp(log_tail));
  double size = std::sqrt(-2 * log_tail);
  for (int round = 0; round < 3; ++round) size = std::sqrt(-2 * (log_tail + std::log(size + 1 / size) + kLogRootTwoPi));
  return -size;
}

double log_gamma(double value) { return boost::math::lgamma(value, Policy()); }

double lower_incomplete_gamma(double shape, double limit) {
  if (std::isinf(limit)) return 1;
  return lower_gamma_underflows(shape, limit) ? 0 : boost::math::gamma_p(shape, limit, Policy());
}

double upper_incomplete_gamma(double shape, double limit) {
  if (std::isinf(limit)) return 0;
  return lower_gamma_underflows(shape, limit) ? 1 : boost::math::gamma_q(shape, limit, Policy());
}

double incomplete_beta(double alpha, double beta, double limit) {
  return boost::math::ibeta(alpha, beta, limit, Policy());
}

}  // namespace bridgefit
