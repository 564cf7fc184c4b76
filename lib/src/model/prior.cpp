#include "model/prior.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <utility>

#include "bridgefit/error.hpp"
#include "formula/algebra.hpp"
#include "support/special_functions.hpp"

namespace bridgefit {
namespace {

using std::numbers::pi;

// Numbers the doubles in their order, so that bisection ends within 64 steps at any scale.
std::int64_t ordinal(double value) {
  const auto magnitude = std::bit_cast<std::int64_t>(std::abs(value));
  return value < 0 ? -magnitude : magnitude;
}

double from_ordinal(std::int64_t number) {
  return number < 0 ? -std::bit_cast<double>(-number) : std::bit_cast<double>(number);
}

double student_t_cdf(double freedom, double score) {
  const double square = score * score;
  if (square < 1)
    return 0.5 + std::copysign(0.5, score) * incomplete_beta(0.5, freedom / 2, square / (freedom + square));
  const double tail = 0.5 * incomplete_beta(freedom / 2, 0.5, freedom / (freedom + square));
  return score < 0 ? tail : 1 - tail;
}

}  // namespace

Prior::Prior(std::string_view family, std::vector<double> arguments)
    : family_(find_family(family, false)), arguments_(std::move(arguments)), support_(signature_of(family_).support) {
  check_arguments(family_, {arguments_.begin(), arguments_.end()});
  if (family_ == Family::kUniform) support_ = {arguments_[0], arguments_[1]};
  log_normaliser_ = log_normaliser();
  if (!std::isfinite(log_normaliser_)) {
    throw InputError(fmt::format("the arguments of {} are too large to compute with", text()), "use smaller ones");
  }
}

double Prior::log_normaliser() const {
  const double first = arguments_.front();
  const double last = arguments_.back();
  switch (family_) {
    case Family::kNormal:
    case Family::kLognormal:
      return -std::log(last) - 0.5 * std::log(2 * pi);
    case Family::kStudentT:
      return log_gamma((first + 1) / 2) - log_gamma(first / 2) - 0.5 * std::log(first * pi) - std::log(last);
    case Family::kCauchy:
      return -std::log(pi * last);
    case Family::kGamma:
    case Family::kInvGamma:
      return first * std::log(last) - log_gamma(first);
    case Family::kExponential:
      return std::log(first);
    case Family::kBeta:
      return log_gamma(first + last) - log_gamma(first) - log_gamma(last);
    default:
      break;
  }
  return -std::log(last - first);
}

Prior::LogDensity Prior::log_density(double value) const {
  if (!support_.surrounds(value)) return {-kInfinity, 0};
  const double first = arguments_.front();
  const double last = arguments_.back();
  const auto student_t = [&](double freedom, double location) -> LogDensity {
    const double score = (value - location) / last;
    return {log_normaliser_ - 0.5 * (freedom + 1) * std::log1p(score * score / freedom),
            -(freedom + 1) * score / (last * (freedom + score * score))};
  };
  switch (family_) {
    case Family::kNormal: {
      const double score = (value - first) / last;
      return {log_normaliser_ - 0.5 * score * score, -score / last};
    }
    case Family::kLognormal: {
      const double logarithm = std::log(value);
      const double score = (logarithm - first) / last;
      return {log_normaliser_ - logarithm - 0.5 * score * score, -(1 + score / last) / value};
    }
    case Family::kStudentT:
      return student_t(first, arguments_[1]);
    case Family::kCauchy:
      return student_t(1, first);
    case Family::kGamma:
      return {log_normaliser_ + (first - 1) * std::log(value) - last * value, (first - 1) / value - last};
    case Family::kInvGamma:
      return {log_normaliser_ - (first + 1) * std::log(value) - last / value, (last / value - first - 1) / value};
    case Family::kExponential:
      return {log_normaliser_ - first * value, -first};
    case Family::kBeta:
      return {log_normaliser_ + (first - 1) * std::log(value) + (last - 1) * std::log1p(-value),
              (first - 1) / value - (last - 1) / (1 - value)};
    default:
      break;
  }
  return {log_normaliser_, 0};
}

// The numbers above are those of the formulas below, in the order of operations that a seed's draws depend on.
Expr log_density_formula(Family family, Expr value, const std::vector<Expr>& arguments) {
  const Expr first = arguments.front();
  const Expr last = arguments.back();
  const auto student_t = [&](Expr freedom, Expr location) {
    return -0.5 * (freedom + 1) * log(freedom + square((value - location) / last)) - log(last);
  };
  switch (family) {
    case Family::kNormal:
      return -0.5 * square((value - first) / last) - log(last);
    case Family::kLognormal:
      return -log(value) - 0.5 * square((log(value) - first) / last) - log(last);
    case Family::kStudentT:
      return student_t(first, arguments[1]);
    case Family::kCauchy:
      return student_t(value.graph().constant(1), first);
    case Family::kGamma:
      return (first - 1) * log(value) - last * value + first * log(last);
    case Family::kInvGamma:
      return -(first + 1) * log(value) - last / value + first * log(last);
    case Family::kExponential:
      return -first * value + log(first);
    case Family::kBeta:
      return (first - 1) * log(value) + (last - 1) * log(1 - value);
    default:
      break;
  }
  return -log(last - first);
}

Expr Prior::log_density(Expr value) const {
  std::vector<Expr> constants;
  for (const double argument : arguments_) constants.push_back(value.graph().constant(argument));
  return log_density_formula(family_, value, constants);
}

double continuous_cdf(Family family, std::span<const double> arguments, double value) {
  const Interval support =
      family == Family::kUniform ? Interval{arguments[0], arguments[1]} : signature_of(family).support;
  if (std::isnan(value)) return value;
  if (value <= support.lower) return 0;
  if (value >= support.upper) return 1;
  const double first = arguments.front();
  const double last = arguments.back();
  switch (family) {
    case Family::kNormal:
      return normal_cdf((value - first) / last);
    case Family::kLognormal:
      return normal_cdf((std::log(value) - first) / last);
    case Family::kStudentT:
      return student_t_cdf(first, (value - arguments[1]) / last);
    case Family::kCauchy:
      return std::atan2(last, first - value) / pi;
    case Family::kGamma:
      return lower_incomplete_gamma(first, last * value);
    case Family::kInvGamma:
      return upper_incomplete_gamma(first, last / value);
    case Family::kExponential:
      return -std::expm1(-first * value);
    case Family::kBeta:
      return incomplete_beta(first, last, value);
    default:
      break;
  }
  return (value - first) / (last - first);
}

double Prior::quantile(double probability) const {
  if (std::isnan(probability)) return probability;
  if (probability <= 0) return support_.lower;
  if (probability >= 1) return support_.upper;
  if (probability == 0.5) {
    if (family_ == Family::kNormal || family_ == Family::kCauchy) return arguments_[0];
    if (family_ == Family::kStudentT) return arguments_[1];
  }
  std::int64_t below = ordinal(support_.lower);
  std::int64_t above = ordinal(support_.upper);
  while (below + 1 < above) {
    const std::int64_t middle = std::midpoint(below, above);
    (cdf(from_ordinal(middle)) < probability ? below : above) = middle;
  }
  return from_ordinal(above);
}

std::string Prior::text() const {
  return fmt::format("{}({})", signature_of(family_).name, fmt::join(arguments_, ", "));
}

}  // namespace bridgefit
