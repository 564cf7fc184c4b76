#include "engines/bridge/joint/plan.hpp"

#include <algorithm>
#include <cmath>

#include "engines/bridge/problem.hpp"
#include "formula/derivative.hpp"
#include "formula/polynomial.hpp"

namespace bridgefit {
namespace {

void check_model(const Sde& sde) {
  for (std::size_t i = 0; i < sde.parameters.size(); ++i) {
    if (!depends_on(sde.diffusion, sde.parameters[i])) continue;
    throw InputError("zigzag-joint needs a fixed diffusion, but it depends on " + sde.names[i],
                     "add --fix " + sde.names[i] + "=VALUE, or use another sampler");
  }
  for (std::size_t i = 0; i < sde.parameters.size(); ++i) {
    for (const Expr drift : sde.drift) {
      if (!derivative(drift, sde.parameters[i]).node().has_parameter) continue;
      throw InputError(
          "zigzag-joint needs a drift that is linear in its parameters, but the effect of " + sde.names[i] +
              " depends on their values",
          "write the drift as a sum with one parameter in each term, such as a - b*x, or use another sampler");
    }
  }
}

// A parameter after a shift of its unconstrained coordinate, and the logarithm of its slope there, up to a constant.
struct Shifted {
  Expr value;
  Expr log_slope;
};

Shifted shifted(Expr start, Interval support, Expr shift) {
  const auto [lower, upper] = support;
  if (std::isfinite(lower) && std::isfinite(upper)) {
    const Expr parts = 1 + (upper - start) / (start - lower) * exp(-shift);
    return {lower + (upper - lower) / parts, -shift - 2 * log(parts)};
  }
  if (std::isfinite(lower)) return {lower + (start - lower) * exp(shift), shift};
  if (std::isfinite(upper)) return {upper - (upper - start) * exp(-shift), -shift};
  return {start + shift, 0 * shift};
}

// Up to a constant.
Expr log_density(const Prior& prior, Expr value) {
  const double first = prior.arguments().front();
  const double last = prior.arguments().back();
  const auto student_t = [&](double freedom, double location) {
    return -0.5 * (freedom + 1) * log(freedom + square((value - location) / last));
  };
  switch (prior.family()) {
    case Prior::Family::kNormal:
      return -0.5 * square((value - first) / last);
    case Prior::Family::kLognormal:
      return -log(value) - 0.5 * square((log(value) - first) / last);
    case Prior::Family::kStudentT:
      return student_t(first, prior.arguments()[1]);
    case Prior::Family::kCauchy:
      return student_t(1, first);
    case Prior::Family::kGamma:
      return (first - 1) * log(value) - last * value;
    case Prior::Family::kInvGamma:
      return -(first + 1) * log(value) - last / value;
    case Prior::Family::kExponential:
      return -first * value;
    case Prior::Family::kBeta:
      return (first - 1) * log(value) + (last - 1) * log(1 - value);
    case Prior::Family::kUniform:
      break;
  }
  return 0 * value;
}

// The primitive is linear in the parameters, so one gradient gives it.
std::vector<double> primitive_gradient(const Problem& problem) {
  Sum primitive(problem.likelihood.primitive);
  primitive.assign(problem.likelihood.primitive_inputs);
  std::vector<double> gradient(problem.space().size());
  primitive.evaluate(problem.action.anchor.parameters, gradient, problem.action.anchor_tables.get());
  return gradient;
}

// Intervals cannot see that the terms of correlated parameters cancel, unless they are collected first.
Expr collected(Expr formula, const Action& action) {
  const std::optional<Polynomial> polynomial = action.formulas.may_expand() ? expand(formula) : std::nullopt;
  return polynomial ? horner_form(*polynomial, *action.sde.graph) : formula;
}

}  // namespace

JointPlan::JointPlan(const Problem& problem) {
  const Action& action = problem.action;
  const Sde& sde = action.sde;
  check_model(sde);
  Graph& graph = *sde.graph;
  const std::vector<Expr> offset = graph.new_inputs(sde.parameters.size());
  const std::vector<double> primitive = primitive_gradient(problem);
  Replacements moves;
  std::vector<Expr> values;
  Expr others = graph.constant(0);
  for (std::size_t i = 0; i < offset.size(); ++i) {
    Expr shift = graph.constant(0);
    for (std::size_t j = 0; j < offset.size(); ++j)
      shift = shift + problem.prepared.modes.front().basis(i, j) * offset[j];
    const ParameterPrior& prior = problem.space().priors()[i];
    const auto [value, log_slope] = shifted(sde.parameters[i], prior.support, shift);
    moves.emplace_back(sde.parameters[i], value);
    values.push_back(value);
    others = others - log_slope - primitive[i] * value;
    if (prior.law) others = others - log_density(*prior.law, value);
  }
  const auto pulls_of = [&](Expr energy, bool collect) {
    std::vector<Expr> outputs;
    for (const Expr direction : offset) {
      const Expr pull = derivative(energy, direction);
      outputs.push_back(collect ? collected(pull, action) : pull);
    }
    return outputs;
  };
  other_pulls = Program(sde.parameters, offset, pulls_of(others, false));
  parameters = Program(sde.parameters, offset, values);

  const std::vector<Expr> node = graph.new_inputs(action.states());
  const std::vector<Expr> steps = graph.new_inputs(kStepInputs);
  std::vector<Expr> inputs = node;
  inputs.insert(inputs.end(), steps.begin(), steps.end());
  inputs.insert(inputs.end(), offset.begin(), offset.end());
  for (const std::size_t corrected : {0, 1}) {
    const bool applies = corrected == 1 && action.kind == ActionKind::kFourthOrder;
    const NodeWeights weights{graph.constant(1), applies ? steps[kCorrection] : graph.constant(0), steps[kWall]};
    std::vector<Expr> outputs;
    for (std::size_t state = 0; state < action.states(); ++state) {
      outputs.push_back(substitute(action.formulas.force(node, steps[kMarginInput], weights, state), moves));
    }
    forces.at(corrected) = Program(sde.parameters, inputs, outputs);
    const Expr energy = substitute(action.formulas.energy(node, steps[kMarginInput], weights), moves);
    pulls.at(corrected) = Program(sde.parameters, inputs, pulls_of(energy, true));
  }
}

}  // namespace bridgefit
