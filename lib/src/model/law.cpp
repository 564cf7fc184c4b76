#include "model/law.hpp"

#include <numbers>

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "model/prior.hpp"

namespace bridgefit {
namespace {

constexpr double kLogRootTwoPi = 0.9189385332046728;
// Lets a count of 0 have a mean of 0.
constexpr double kTiny = 1e-300;
// Keeps the information finite there.
constexpr double kSmall = 1e-12;

// Stirling's series, eight steps up. The error is under 1e-11 for arguments from 1e-30 to 1e30.
Expr log_gamma_of(Expr x) {
  const Expr up = x + 8;
  const Expr inverse = 1 / square(up);
  const Expr pair = x * (x + 7);
  const Expr series = (1.0 / 12 - inverse * (1.0 / 360 - inverse * (1.0 / 1260 - inverse / 1680))) / up;
  return (up - 0.5) * log(up) - up + kLogRootTwoPi + series - log(pair * (pair + 6) * ((pair + 10) * (pair + 12))) -
         log(step(x));
}

Expr logistic(Expr x) { return 1 / (1 + exp(-x)); }

// The trials and the chance of a binomial or Bernoulli law.
std::pair<Expr, Expr> trials_of(const Law& law) {
  const Expr chance = law.arguments.back();
  return {law.family == Family::kBinomial ? law.arguments.front() : chance.graph().constant(1), chance};
}

// The degrees of freedom and the location of a Student or Cauchy law.
std::pair<Expr, Expr> student_of(const Law& law) {
  const Expr first = law.arguments.front();
  return law.family == Family::kStudentT ? std::pair(first, law.arguments[1])
                                         : std::pair(first.graph().constant(1), first);
}

// What log_density_formula() leaves out.
Expr log_normaliser(const Law& law, Expr value) {
  const Expr first = law.arguments.front();
  const Expr last = law.arguments.back();
  switch (*law.family) {
    case Family::kNormal:
    case Family::kLognormal:
      return first.graph().constant(-kLogRootTwoPi);
    case Family::kStudentT:
    case Family::kCauchy: {
      const Expr freedom = student_of(law).first;
      return log_gamma_of((freedom + 1) / 2) - log_gamma_of(freedom / 2) + freedom / 2 * log(freedom) -
             std::log(std::numbers::pi) / 2;
    }
    case Family::kGamma:
    case Family::kInvGamma:
      return -log_gamma_of(first);
    case Family::kBeta:
      return log_gamma_of(first + last) - log_gamma_of(first) - log_gamma_of(last);
    case Family::kUniform:
      return log(step(value - first) * step(last - value));
    default:
      return first.graph().constant(0);
  }
}

// The mean and sd of a continuous law's unconstrained number, roughly.
std::pair<Expr, Expr> unconstrained_moments(const Law& law) {
  const Expr first = law.arguments.front();
  const Expr last = law.arguments.back();
  const auto log_variance = [](Expr shape) { return (shape + 0.6) / square(shape); };
  switch (*law.family) {
    case Family::kStudentT:
    case Family::kCauchy:
      return {student_of(law).second, last * (1 + 1 / student_of(law).first)};
    case Family::kGamma:
      return {log(first / last), sqrt(log_variance(first))};
    case Family::kInvGamma:
      return {log(last / first), sqrt(log_variance(first))};
    case Family::kExponential:
      return {-log(first), first.graph().constant(1.3)};
    case Family::kBeta:
      return {log(first / last), sqrt(log_variance(first) + log_variance(last))};
    case Family::kUniform:
      return {first.graph().constant(0), first.graph().constant(1.8)};
    default:
      return {first, last};
  }
}

}  // namespace

Expr log_density(const Law& law, Expr value) {
  const Expr first = law.arguments.front();
  const Expr last = law.arguments.back();
  switch (*law.family) {
    case Family::kPoisson:
      return value * log(first + kTiny) - first - log_gamma_of(value + 1);
    case Family::kNegativeBinomial:
      return log_gamma_of(value + last) - log_gamma_of(last) - log_gamma_of(value + 1) +
             value * log((first + kTiny) / last) - (value + last) * log(1 + first / last);
    case Family::kBinomial:
    case Family::kBernoulli: {
      const auto [trials, chance] = trials_of(law);
      return value * log(chance + kTiny) + (trials - value) * log(max(1 - chance, kTiny)) +
             log(step(1 + kSmall - chance)) +
             (log_gamma_of(trials + 1) - log_gamma_of(value + 1) - log_gamma_of(trials - value + 1));
    }
    default:
      return log_density_formula(*law.family, value, law.arguments) + log_normaliser(law, value);
  }
}

std::vector<Information> information_of(const Law& law, Expr value) {
  const Expr first = law.arguments.front();
  const Expr last = law.arguments.back();
  const Expr half = first.graph().constant(0.5);
  switch (*law.family) {
    case Family::kStudentT:
    case Family::kCauchy: {
      // Weighted as in least squares, so that an outlier pins nothing. Its mean is Fisher's.
      const auto [freedom, location] = student_of(law);
      const Expr weight = (freedom + 1) / (freedom * square(last) + square(value - location));
      return {{location, weight * (freedom + 1) / (freedom + 3)}, {log(last), 2 * freedom / (freedom + 3)}};
    }
    case Family::kGamma:
    case Family::kInvGamma:
      return {{log(first) - log(last), first}, {log(first), half}};
    case Family::kExponential:
      return {{log(first), 2 * half}};
    case Family::kBeta:
      return {{log(first) - log(last), first * last / (first + last)}, {log(first + last), half}};
    case Family::kUniform:
      return {{first + last, 3 / square(last - first)}};
    case Family::kPoisson:
      return {{first, 1 / (first + kSmall)}};
    case Family::kNegativeBinomial:
      return {{first, last / ((first + kSmall) * (first + last))}};
    case Family::kBinomial:
    case Family::kBernoulli:
      return {{last, trials_of(law).first / (last * (1 - last) + kSmall)}};
    default:
      return {{first, 1 / square(last)}, {log(last), 4 * half}};
  }
}

NormalError normal_error(const Law& law, Expr value) {
  const Expr first = law.arguments.front();
  const Expr last = law.arguments.back();
  const Expr zero = first.graph().constant(0);
  // Half a count is added to both sides, so that zeros have a logarithm.
  const auto log_ratio = [](Expr count, Expr mean) { return log(count + 0.5) - log(max(mean, 0) + 0.5); };
  switch (*law.family) {
    case Family::kPoisson:
      return {log_ratio(value, first), 1 / (value + 1), zero};
    case Family::kNegativeBinomial:
      return {log_ratio(value, first), 1 / (value + 1) + 1 / last, zero};
    case Family::kBinomial:
    case Family::kBernoulli: {
      const auto [trials, chance] = trials_of(law);
      return {log_ratio(value, trials * chance) - log_ratio(trials - value, trials * (1 - chance)),
              1 / (value + 1) + 1 / (trials - value + 1), zero};
    }
    case Family::kUniform:
      return {value - (first + last) / 2, square(last - first) / 12, zero};
    default:
      break;
  }
  const auto [mean, sd] = unconstrained_moments(law);
  const Interval support = signature_of(*law.family).support;
  const Expr variance = square(sd) / step(sd);
  // An infinite variance alone would not rule the value out, since a circuit's logarithm of infinity is finite.
  const Expr validity = log(step(sd));
  if (std::isinf(support.lower)) return {value - mean, variance, validity};
  if (std::isinf(support.upper)) return {log(value + kTiny) - mean, variance, validity - log(value + kTiny)};
  return {log(value / (1 - value)) - mean, variance, validity - log(value * (1 - value))};
}

Unconstrained unconstrain(const Law& law, Expr number, std::optional<Expr> lower, std::optional<Expr> upper) {
  Graph& graph = number.graph();
  const Interval support = signature_of(*law.family).support;
  auto [mean, sd] = unconstrained_moments(law);
  bool is_normal = law.family == Family::kNormal || law.family == Family::kLognormal;
  if (law.family == Family::kUniform) {
    lower = law.arguments.front();
    upper = law.arguments.back();
  } else if (std::isfinite(support.lower)) {
    lower = graph.constant(support.lower);
    upper = std::isfinite(support.upper) ? std::optional(graph.constant(support.upper)) : std::nullopt;
  } else if (lower || upper) {
    // The law's centre is moved inside, by a part of its sd at least.
    const auto distance = [&, spread = sd](Expr plain) { return sqrt(square(max(plain, 0)) + square(spread) / 4); };
    const Expr below = lower ? distance(mean - *lower) : graph.constant(1);
    const Expr above = upper ? distance(*upper - mean) : graph.constant(1);
    sd = sd * ((lower ? 1 / (below + sd / 2) : graph.constant(0)) + (upper ? 1 / (above + sd / 2) : graph.constant(0)));
    mean = log(below) - log(above);
    is_normal = false;
  }
  const Expr value = lower && upper ? *lower + (*upper - *lower) * logistic(number)
                     : lower        ? *lower + exp(number)
                     : upper        ? *upper - exp(-number)
                                    : number;
  if (is_normal) return {value, mean, sd, graph.constant(0)};
  const Expr normal = log_density({Family::kNormal, {mean, sd}}, number);
  return {value, mean, sd, log_density(law, value) + log(derivative(value, number)) - normal};
}

}  // namespace bridgefit
