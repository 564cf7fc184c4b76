// The laws at given arguments.
#include <algorithm>
#include <numbers>

#include "model/law.hpp"
#include "model/prior.hpp"
#include "support/special_functions.hpp"

namespace bridgefit {
namespace {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

bool are_valid(Family family, std::span<const double> arguments) {
  const Signature& signature = signature_of(family);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const bool may_be_zero = signature.is_count && i == 0;
    if (!std::isfinite(arguments[i])) return false;
    if (signature.arguments.at(i).positive && !(arguments[i] > 0 || (may_be_zero && arguments[i] == 0))) return false;
  }
  if (family == Family::kUniform) return arguments[0] < arguments[1];
  if (family != Family::kBinomial && family != Family::kBernoulli) return true;
  return arguments.back() >= 0 && arguments.back() <= 1 &&
         (arguments.size() == 1 || arguments[0] == std::floor(arguments[0]));
}

// Marsaglia and Tsang (2000).
double standard_gamma(double shape, Random& random) {
  const double boost = shape < 1 ? std::pow(random.uniform(), 1 / shape) : 1;
  const double centre = shape + (shape < 1 ? 1 : 0) - 1.0 / 3;
  while (true) {
    const double normal = random.normal();
    const double cube = std::pow(1 + normal / std::sqrt(9 * centre), 3);
    if (cube > 0 && std::log(random.uniform()) < normal * normal / 2 + centre * (1 - cube + std::log(cube))) {
      return boost * centre * cube;
    }
  }
}

double standard_beta(double alpha, double beta, Random& random) {
  const double first = standard_gamma(alpha, random);
  return first / (first + standard_gamma(beta, random));
}

// Halves the trials by their median order statistic (Knuth, volume 2, section 3.4.1).
double binomial(double trials, double chance, Random& random) {
  double count = 0;
  while (trials > 16) {
    const double rank = std::floor(trials / 2) + 1;
    const double median = standard_beta(rank, trials + 1 - rank, random);
    count += median < chance ? rank : 0;
    trials = median < chance ? trials - rank : rank - 1;
    chance = median < chance ? (chance - median) / (1 - median) : chance / median;
  }
  for (int trial = 0; trial < trials; ++trial) count += random.uniform() < chance ? 1 : 0;
  return count;
}

// Skips most arrivals at once, from the same section.
double poisson(double mean, Random& random) {
  double count = 0;
  while (mean > 16) {
    const double arrivals = std::floor(0.875 * mean);
    const double time = standard_gamma(arrivals, random);
    if (time >= mean) return count + binomial(arrivals - 1, mean / time, random);
    count += arrivals;
    mean -= time;
  }
  while ((mean -= random.exponential()) > 0) ++count;
  return count;
}

}  // namespace

double draw_from(Family family, std::span<const double> arguments, Random& random) {
  if (!are_valid(family, arguments)) return kNoValue;
  const double first = arguments.front();
  const double last = arguments.back();
  switch (family) {
    case Family::kNormal:
      return first + last * random.normal();
    case Family::kLognormal:
      return std::exp(first + last * random.normal());
    case Family::kStudentT: {
      const double normal = random.normal();
      return arguments[1] + last * normal * std::sqrt(first / (2 * standard_gamma(first / 2, random)));
    }
    case Family::kCauchy:
      return first + last * std::tan(std::numbers::pi * (random.uniform() - 0.5));
    case Family::kGamma:
      return standard_gamma(first, random) / last;
    case Family::kInvGamma:
      return last / standard_gamma(first, random);
    case Family::kExponential:
      return random.exponential() / first;
    case Family::kBeta:
      return standard_beta(first, last, random);
    case Family::kUniform:
      return first + (last - first) * random.uniform();
    case Family::kPoisson:
      return poisson(first, random);
    case Family::kNegativeBinomial:
      return poisson(first * (standard_gamma(last, random) / last), random);
    case Family::kBinomial:
    case Family::kBernoulli:
      break;
  }
  return binomial(family == Family::kBinomial ? first : 1, last, random);
}

double cdf_of(Family family, std::span<const double> arguments, double value) {
  if (!are_valid(family, arguments)) return kNoValue;
  if (!signature_of(family).is_count) return continuous_cdf(family, arguments, value);
  const double first = arguments.front();
  const double last = arguments.back();
  if (value < 0) return 0;
  if (family == Family::kPoisson) return first == 0 ? 1 : upper_incomplete_gamma(value + 1, first);
  if (family == Family::kNegativeBinomial) return incomplete_beta(last, value + 1, last / (first + last));
  const double trials = family == Family::kBinomial ? first : 1;
  return value >= trials ? 1 : incomplete_beta(trials - value, value + 1, 1 - last);
}

}  // namespace bridgefit
