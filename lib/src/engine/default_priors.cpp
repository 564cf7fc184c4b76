#include "engine/default_priors.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "model/builtin.hpp"
#include "model/factors.hpp"
#include "model/range.hpp"

namespace bridgefit {
namespace {

// An estimate this many standard errors from zero has a known sign.
constexpr double kSureSign = 5;

// To the third digit of `scale`, so that the report stays readable.
double rounded(double value, double scale) {
  const double digits = std::floor(std::log10(std::abs(value))) - std::floor(std::log10(scale)) + 2;
  if (!(digits >= 0)) return 0;
  return evaluate_constant(fmt::format("{:.{}e}", value, static_cast<int>(std::min(digits, 16.0))));
}

[[noreturn]] void refuse_scales() {
  throw InputError("the data's scales are too extreme for default priors",
                   "give each parameter a --prior, or change the units of time and value");
}

// The last argument is a scale or a rate.
Prior rounded_prior(std::string_view family, std::vector<double> arguments) {
  if (!std::isfinite(arguments.front()) || !std::isnormal(arguments.back())) refuse_scales();
  for (double& argument : std::span(arguments).subspan(family == "student_t" ? 1 : 0))
    argument = rounded(argument, arguments.back());
  return {family, std::move(arguments)};
}

void adopt(ParameterPrior& prior, const Prior& law) {
  prior.law = law;
  prior.support.lower = std::max(prior.support.lower, law.support().lower);
}

// Whether the drift or the diffusion holds the difference of the parameter and the first state.
bool is_location(const Sde& sde, Expr parameter) {
  for (const Expr part : parts_of({sde.drift.front(), sde.diffusion})) {
    if (part.op() != Op::kAdd || part.is_uniform() || !part.node().has_parameter) continue;
    const Expr slope = derivative(part, sde.states.front());
    if (slope.is_constant() && !slope.is(0) && derivative(part, parameter) == -slope) return true;
  }
  return false;
}

bool has_factor(Expr formula, Expr parameter) {
  const std::vector<Factor> factors = factorise(formula);
  return std::any_of(factors.begin(), factors.end(), [&](const Factor& factor) { return factor.base == parameter; });
}

bool divides(const Sde& sde, Expr parameter) {
  const std::vector<Guard> guards = guards_of(sde.drift);
  return std::any_of(guards.begin(), guards.end(),
                     [&](const Guard& guard) { return has_factor(guard.formula, parameter); });
}

// Whether the parameter multiplies the whole drift. Near zero it would leave the others unsettled, and far out the
// likelihood is flat, since the observations are then independent.
bool is_rate(const Sde& sde, Expr parameter) {
  const Expr formula = sde.potential.value_or(sde.drift.front());
  return has_factor(formula, parameter) && derivative(formula, parameter).node().has_parameter;
}

// At the values' mean. An estimate above 1 is mostly noise.
double relaxation_in_a_step(const Sde& sde, const Scales& scales, std::vector<double> estimates) {
  std::vector<Expr> symbols = sde.parameters;
  symbols.insert(symbols.end(), sde.states.begin(), sde.states.end());
  estimates.resize(symbols.size(), scales.at("mean"));
  return -scales.at("step") * value_of(derivative(sde.drift.front(), sde.states.front()), symbols, estimates);
}

}  // namespace

std::map<std::size_t, double> initial_values(const Model& model, const std::vector<ParameterPrior>& priors,
                                             const std::map<std::string, double>& given) {
  std::map<std::size_t, double> values;
  for (const auto& [name, value] : given) {
    const std::size_t index = model.parameter_index(name, "--init");
    if (!priors[index].support.surrounds(value)) {
      throw InputError(
          fmt::format("--init puts {} at {}, but it takes values {}", name, value, describe(priors[index].support)),
          "give a value within its range and its prior's support");
    }
    values[index] = value;
  }
  return values;
}

void add_builtin_priors(const Sde& sde, const Scales& scales, std::vector<ParameterPrior>& priors) {
  const auto resolve = [&](const std::string& name) {
    if (scales.contains(name)) return sde.graph->constant(scales.at(name));
    if (sde.description.fixed.contains(name)) return sde.graph->constant(sde.description.fixed.at(name));
    return sde.parameters[sde.parameter_index(name, "a default prior")];
  };
  const std::vector<double> zeros(priors.size());
  for (const BuiltinParameter& parameter : sde.builtin->parameters) {
    if (sde.description.fixed.contains(std::string(parameter.name))) continue;
    ParameterPrior& prior = priors[sde.parameter_index(std::string(parameter.name), "a default prior")];
    if (prior.law) continue;
    PriorFormula formula;
    try {
      formula = parse_prior_formula(parameter.prior, *sde.graph, resolve);
    } catch (const InputError&) {
      refuse_scales();  // a scale has overflowed
    }
    std::vector<double> arguments;
    for (const Expr argument : formula.arguments) arguments.push_back(value_of(argument, sde.parameters, zeros));
    adopt(prior, rounded_prior(formula.family, arguments));
    for (std::size_t other = 0; other < priors.size(); ++other) {
      const double slope = rounded(derivative(formula.arguments.front(), sde.parameters[other]).node().value, 1);
      if (slope != 0) prior.regression = {other, slope};
    }
  }
}

// The tails are heavy, so that a scale that is wrong by a factor of ten shifts a posterior little.
void add_role_priors(const Model& model, const std::vector<Role>& roles, std::vector<ParameterPrior>& priors) {
  for (std::size_t i = 0; i < priors.size(); ++i) {
    if (priors[i].law) continue;
    const auto [kind, centre, spread, is_guessed, power] = roles[i];
    const Interval range = priors[i].support;
    if (std::isfinite(range.upper)) {
      adopt(priors[i], Prior("uniform", {range.lower, range.upper}));
    } else if (kind == Role::Kind::kNoise) {
      adopt(priors[i], rounded_prior("exponential", {1 / spread}));
    } else if (kind == Role::Kind::kLocation) {
      adopt(priors[i], rounded_prior("student_t", {4, centre, 3 * spread}));
    } else if (kind == Role::Kind::kPositive || range.lower == 0) {
      const auto exponent = power ? std::ranges::find(model.parameters, power->exponent) : model.parameters.end();
      const double slope = exponent == model.parameters.end() ? 0 : rounded(-power->log_base, 1);
      adopt(priors[i], rounded_prior("lognormal", {std::log(spread) - (slope == 0 ? 0 : slope * power->typical), 2}));
      if (slope != 0) priors[i].regression = {static_cast<std::size_t>(exponent - model.parameters.begin()), slope};
    } else {
      adopt(priors[i], rounded_prior("student_t", {4, 0, 5 * spread}));
    }
  }
}

void describe_priors(Model& model, const ParameterSpace& space) {
  for (ParameterDescription& parameter : model.description.parameters) {
    if (model.description.fixed.contains(parameter.name)) continue;
    parameter.prior = space.text(model.parameter_index(parameter.name, "the report"), model.names);
  }
}

Prior weak_start(const Role& role, Interval range) {
  if (std::isfinite(range.upper - range.lower)) return {"uniform", {range.lower, range.upper}};
  if (range.lower != 0 && role.kind != Role::Kind::kPositive)
    return rounded_prior("normal", {role.centre, 5 * role.spread});
  const bool is_located = role.kind == Role::Kind::kLocation && role.centre > 0;
  return rounded_prior("lognormal", {std::log(is_located ? role.centre : role.spread),
                                     is_located ? std::min(5 * role.spread / role.centre, 3.0) : 3});
}

void add_fitted_priors(const Sde& sde, const Scales& scales, std::size_t segments, const Mode& fitted,
                       std::vector<ParameterPrior>& priors) {
  const ParameterSpace space(priors);
  const std::vector<double> estimates = space.constrained(fitted.centre);
  const Matrix covariance = fitted.basis * transposed(fitted.basis);
  for (std::size_t i = 0; i < priors.size(); ++i) {
    if (priors[i].law) continue;
    const double estimate = estimates[i];
    const double error = std::sqrt(covariance(i, i)) * space.slope(i, estimate);
    const double distance = std::abs(estimate - scales.at("mean"));
    const bool location = is_location(sde, sde.parameters[i]);
    if (location && distance < 3 * scales.at("sd") + 2 * error) {
      adopt(priors[i], rounded_prior("normal", {scales.at("mean"), 3 * scales.at("sd")}));
    } else if (space.is_bounded(i) || (estimate > 0 && !location && divides(sde, sde.parameters[i]))) {
      adopt(priors[i], rounded_prior("lognormal", {std::log(estimate), space.is_bounded(i) ? 2 : 1.5}));
    } else if (estimate > 0 && is_rate(sde, sde.parameters[i])) {
      adopt(priors[i], rounded_prior("exponential",
                                     {std::max(1.0, relaxation_in_a_step(sde, scales, estimates)) / (3 * estimate)}));
    } else {
      // As much as one segment would tell, but a parameter that the data hardly settle keeps to its own size.
      const double one_segment = error * std::max(10.0, std::sqrt(static_cast<double>(segments)));
      const double scale = std::min(one_segment, 10 * std::max(std::abs(estimate), error));
      const bool sure = std::abs(estimate) > kSureSign * error;
      adopt(priors[i], rounded_prior("normal", {sure ? estimate : 0, scale}));
    }
  }
}

}  // namespace bridgefit
