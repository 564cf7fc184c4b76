#include "model/prior.hpp"

#include <fmt/format.h>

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
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

using Family = Prior::Family;
using std::numbers::pi;

struct Argument {
  std::string_view name;
  bool positive = false;
  bool shape = false;
};

// Beyond this, or below its inverse, a shape defeats the incomplete gamma and beta functions.
constexpr double kLargestShape = 1e9;

struct Signature {
  std::string_view name;
  std::size_t count;
  std::array<Argument, 3> arguments;
  Interval support;
};

// In the order of Prior::Family.
constexpr std::array<Signature, 9> kSignatures{{
    {"normal", 2, {{{"mean"}, {"sd", true}}}, {}},
    {"lognormal", 2, {{{"log_mean"}, {"log_sd", true}}}, {0, kInfinity}},
    {"student_t", 3, {{{"degrees_of_freedom", true, true}, {"location"}, {"scale", true}}}, {}},
    {"cauchy", 2, {{{"location"}, {"scale", true}}}, {}},
    {"gamma", 2, {{{"shape", true, true}, {"rate", true}}}, {0, kInfinity}},
    {"inv_gamma", 2, {{{"shape", true, true}, {"scale", true}}}, {0, kInfinity}},
    {"exponential", 1, {{{"rate", true}}}, {0, kInfinity}},
    {"beta", 2, {{{"alpha", true, true}, {"beta", true, true}}}, {0, 1}},
    {"uniform", 2, {{{"lower"}, {"upper"}}}, {}},
}};

const Signature& signature_of(Family family) { return kSignatures.at(static_cast<std::size_t>(family)); }

Family find_family(std::string_view name) {
  std::vector<std::string> known;
  for (const Signature& signature : kSignatures) {
    if (signature.name == name) return static_cast<Family>(known.size());
    known.emplace_back(signature.name);
  }
  throw InputError(fmt::format("there is no distribution '{}'", name), spelling_hint(name, known, "distributions"));
}

std::string usage(const Signature& signature) {
  std::vector<std::string_view> names;
  for (std::size_t i = 0; i < signature.count; ++i) names.push_back(signature.arguments.at(i).name);
  return fmt::format("write {}({})", signature.name, fmt::join(names, ", "));
}

void check_arguments(Family family, const std::vector<double>& arguments) {
  const Signature& signature = signature_of(family);
  if (arguments.size() != signature.count) {
    throw InputError(fmt::format("{} takes {} argument{}, not {}", signature.name, signature.count,
                                 signature.count == 1 ? "" : "s", arguments.size()),
                     usage(signature));
  }
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const Argument& rule = signature.arguments.at(i);
    if (rule.shape && arguments[i] > 0 && (arguments[i] > kLargestShape || arguments[i] < 1 / kLargestShape)) {
      throw InputError(fmt::format("the {} of {} is {}, but must be from {:g} to {:g}", rule.name, signature.name,
                                   arguments[i], 1 / kLargestShape, kLargestShape),
                       "for a prior so narrow, use normal or --fix; for one so wide, use lognormal");
    }
    if (std::isfinite(arguments[i]) && (!rule.positive || arguments[i] > 0)) continue;
    throw InputError(fmt::format("the {} of {} is {}, but must be {}", rule.name, signature.name, arguments[i],
                                 std::isfinite(arguments[i]) ? "above 0" : "finite"),
                     usage(signature));
  }
  if (family == Family::kUniform && arguments[0] >= arguments[1]) {
    throw InputError(
        fmt::format("the lower end of uniform is {}, but must be below the upper end, {}", arguments[0], arguments[1]),
        usage(signature));
  }
}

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
    : family_(find_family(family)), arguments_(std::move(arguments)), support_(signature_of(family_).support) {
  check_arguments(family_, arguments_);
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
    case Family::kUniform:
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
    case Family::kUniform:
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
    case Family::kUniform:
      break;
  }
  return -log(last - first);
}

Expr Prior::log_density(Expr value) const {
  std::vector<Expr> constants;
  for (const double argument : arguments_) constants.push_back(value.graph().constant(argument));
  return log_density_formula(family_, value, constants);
}

double Prior::cdf(double value) const {
  if (std::isnan(value)) return value;
  if (value <= support_.lower) return 0;
  if (value >= support_.upper) return 1;
  const double first = arguments_.front();
  const double last = arguments_.back();
  switch (family_) {
    case Family::kNormal:
      return normal_cdf((value - first) / last);
    case Family::kLognormal:
      return normal_cdf((std::log(value) - first) / last);
    case Family::kStudentT:
      return student_t_cdf(first, (value - arguments_[1]) / last);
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
    case Family::kUniform:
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
