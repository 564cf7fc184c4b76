#include "model/family.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "bridgefit/error.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

// Beyond this, or below its inverse, a shape defeats the incomplete gamma and beta functions.
constexpr double kLargestShape = 1e9;

// In the order of Family.
constexpr std::array<Signature, 13> kSignatures{{
    {"normal", 2, {{{"mean"}, {"sd", true}}}, {}},
    {"lognormal", 2, {{{"log_mean"}, {"log_sd", true}}}, {0, kInfinity}},
    {"student_t", 3, {{{"degrees_of_freedom", true, true}, {"location"}, {"scale", true}}}, {}},
    {"cauchy", 2, {{{"location"}, {"scale", true}}}, {}},
    {"gamma", 2, {{{"shape", true, true}, {"rate", true}}}, {0, kInfinity}},
    {"inv_gamma", 2, {{{"shape", true, true}, {"scale", true}}}, {0, kInfinity}},
    {"exponential", 1, {{{"rate", true}}}, {0, kInfinity}},
    {"beta", 2, {{{"alpha", true, true}, {"beta", true, true}}}, {0, 1}},
    {"uniform", 2, {{{"lower"}, {"upper"}}}, {}},
    {"poisson", 1, {{{"mean", true}}}, {0, kInfinity}, true},
    {"neg_binomial_2", 2, {{{"mean", true}, {"phi", true, true}}}, {0, kInfinity}, true},
    {"binomial", 2, {{{"trials", true}, {"chance"}}}, {0, kInfinity}, true},
    {"bernoulli", 1, {{{"chance"}}}, {0, 1}, true},
}};

std::string usage(const Signature& signature) {
  std::vector<std::string_view> names;
  for (std::size_t i = 0; i < signature.count; ++i) names.push_back(signature.arguments.at(i).name);
  return fmt::format("write {}({})", signature.name, fmt::join(names, ", "));
}

}  // namespace

const Signature& signature_of(Family family) { return kSignatures.at(static_cast<std::size_t>(family)); }

Family find_family(std::string_view name, bool may_count) {
  std::vector<std::string> known;
  for (const Signature& signature : kSignatures) {
    if (signature.is_count && !may_count) break;
    if (signature.name == name) return static_cast<Family>(known.size());
    known.emplace_back(signature.name);
  }
  throw InputError(fmt::format("there is no distribution '{}'", name), spelling_hint(name, known, "distributions"));
}

void check_arguments(Family family, const std::vector<std::optional<double>>& arguments) {
  const Signature& signature = signature_of(family);
  if (arguments.size() != signature.count) {
    throw InputError(fmt::format("{} takes {} argument{}, not {}", signature.name, signature.count,
                                 signature.count == 1 ? "" : "s", arguments.size()),
                     usage(signature));
  }
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (!arguments[i]) continue;
    const Signature::Argument& rule = signature.arguments.at(i);
    const double value = *arguments[i];
    if (rule.name == "chance" && !(value >= 0 && value <= 1))
      throw InputError(fmt::format("the chance of {} is {}, but must be from 0 to 1", signature.name, value),
                       usage(signature));
    if (rule.shape && value > 0 && (value > kLargestShape || value < 1 / kLargestShape)) {
      throw InputError(fmt::format("the {} of {} is {}, but must be from {:g} to {:g}", rule.name, signature.name,
                                   value, 1 / kLargestShape, kLargestShape),
                       "for a prior so narrow, use normal or --fix; for one so wide, use lognormal");
    }
    if (std::isfinite(value) && (!rule.positive || value > 0)) continue;
    throw InputError(fmt::format("the {} of {} is {}, but must be {}", rule.name, signature.name, value,
                                 std::isfinite(value) ? "above 0" : "finite"),
                     usage(signature));
  }
  if (family == Family::kUniform && arguments[0] && arguments[1] && *arguments[0] >= *arguments[1]) {
    throw InputError(fmt::format("the lower end of uniform is {}, but must be below the upper end, {}", *arguments[0],
                                 *arguments[1]),
                     usage(signature));
  }
}

}  // namespace bridgefit
