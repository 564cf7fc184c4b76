#include "engines/bridge/joint/plan.hpp"

#include "engines/bridge/engine.hpp"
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

// The primitive is linear in the parameters, so one gradient gives it.
std::vector<double> primitive_gradient(const BridgeEngine& engine) {
  Sum primitive(engine.likelihood.primitive);
  primitive.assign(engine.likelihood.primitive_inputs);
  std::vector<double> gradient(engine.space().size());
  primitive.evaluate(engine.action.reference.parameters, gradient, engine.action.reference_tables.get());
  return gradient;
}

// Intervals cannot see that the terms of correlated parameters cancel, unless they are collected first.
Expr collected(Expr formula, const Action& action) {
  const std::optional<Polynomial> polynomial = action.formulas.may_expand() ? expand(formula) : std::nullopt;
  return polynomial ? horner_form(*polynomial, *action.sde.graph) : formula;
}

}  // namespace

JointPlan::JointPlan(const BridgeEngine& engine) {
  const Action& action = engine.action;
  const Sde& sde = action.sde;
  check_model(sde);
  Graph& graph = *sde.graph;
  const std::vector<Expr> offset = graph.new_inputs(sde.parameters.size());
  const std::vector<double> primitive = primitive_gradient(engine);
  Replacements moves;
  std::vector<Expr> values;
  Expr others = graph.constant(0);
  for (std::size_t i = 0; i < offset.size(); ++i) {
    Expr shift = graph.constant(0);
    for (std::size_t j = 0; j < offset.size(); ++j)
      shift = shift + engine.prepared.modes.front().basis(i, j) * offset[j];
    const auto [value, log_slope] = engine.space().shifted(i, sde.parameters[i], shift);
    moves.emplace_back(sde.parameters[i], value);
    values.push_back(value);
    others = others - log_slope - primitive[i] * value;
    if (const std::optional<Prior>& law = engine.space().priors()[i].law) others = others - law->log_density(value);
  }
  const auto gradient_of = [&](Expr energy, bool collect) {
    std::vector<Expr> outputs;
    for (const Expr direction : offset) {
      const Expr slope = derivative(energy, direction);
      outputs.push_back(collect ? collected(slope, action) : slope);
    }
    return outputs;
  };
  other_gradients = Program(sde.parameters, offset, gradient_of(others, false));
  parameters = Program(sde.parameters, offset, values);

  const NodeSymbols symbols(graph, action.states());
  std::vector<Expr> inputs = symbols.inputs;
  inputs.insert(inputs.end(), offset.begin(), offset.end());
  for (const std::size_t corrected : {0, 1}) {
    const NodeWeights weights = symbols.weights(corrected == 1 && action.kind == ActionKind::kFourthOrder);
    std::vector<Expr> outputs;
    for (std::size_t state = 0; state < action.states(); ++state) {
      outputs.push_back(substitute(action.formulas.force(symbols.node, symbols.margin, weights, state), moves));
    }
    forces.at(corrected) = Program(sde.parameters, inputs, outputs);
    const Expr energy = substitute(action.formulas.energy(symbols.node, symbols.margin, weights), moves);
    gradients.at(corrected) = Program(sde.parameters, inputs, gradient_of(energy, true));
  }
}

}  // namespace bridgefit
