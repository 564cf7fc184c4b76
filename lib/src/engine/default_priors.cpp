#include "engine/default_priors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "engine/observations.hpp"
#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "model/builtin.hpp"
#include "model/factors.hpp"
#include "model/range.hpp"

namespace bridgefit {
namespace {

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
  prior.is_default = true;
  prior.support.lower = std::max(prior.support.lower, law.support().lower);
}

// For a parameter that alone places the diffusion's zero, as c does in (x + c)^gamma. The zero lies beyond the rows.
// Rows that tie at the extreme are rounded, and have a likelihood without bound as the zero nears them. So it then
// stays beyond what would round to that value.
void add_shift_prior(const Sde& confined, const Data& data, std::vector<ParameterPrior>& priors) {
  constexpr double kFarthest = 10;  // in the rows' span
  const Sde sde = confined.cloned();
  const std::vector<Expr> zeros = moving_zeros({}, sde.diffusion, sde.states.front());
  if (zeros.size() != 1) return;
  std::vector<double> values = values_of(data, 0);
  std::ranges::sort(values);
  const double span = values.back() - values.front();
  for (std::size_t i = 0; i < priors.size(); ++i) {
    const Expr slope = derivative(zeros.front(), sde.parameters[i]);
    const Expr rest = substitute(zeros.front(), {{sde.parameters[i], sde.graph->constant(0)}});
    if (priors[i].law || !slope.is_constant() || slope.is(0) || !rest.is_constant()) continue;
    const auto placing = [&](double zero) { return (zero - rest.node().value) / slope.node().value; };
    const auto allows = [&](double zero) {
      std::vector<double> point(priors.size(), 0.5);
      point[i] = placing(zero);
      return value_of(substitute(sde.diffusion, {{sde.states.front(), sde.graph->constant(values.front())}}),
                      sde.parameters, point) > 0;
    };
    const bool is_below = allows(values.front() - span);
    if (is_below == allows(values.back() + span)) return;
    if (!is_below) std::ranges::reverse(values);
    const double next = *std::ranges::find_if(values, [&](double value) { return value != values.front(); });
    const double nearest = values.front() - (values[1] == next ? 0 : (next - values.front()) / 2);
    const double near = placing(nearest);
    const double far =
        rounded(placing(nearest + (is_below ? -kFarthest : kFarthest) * span), span / std::abs(slope.node().value));
    const auto [lower, upper] = std::minmax(near, far);
    if (lower < priors[i].support.lower || upper > priors[i].support.upper) return;
    priors[i].support = {lower, upper};
    return adopt(priors[i], Prior("uniform", {lower, upper}));
  }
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
    } else if (kind == Role::Kind::kRate) {
      adopt(priors[i], rounded_prior("exponential", {1 / (3 * spread)}));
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

void add_role_priors(const Sde& sde, const Data& data, std::vector<ParameterPrior>& priors) {
  if (ParameterSpace(priors).is_proper()) return;
  const StateSpace model = state_space_of(sde);
  const std::vector<Role> roles = roles_of(model, exact_panel(data), priors).parameters;
  add_shift_prior(sde, data, priors);
  add_role_priors(model, roles, priors);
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

}  // namespace bridgefit
