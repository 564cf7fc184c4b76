#include "paths/action.hpp"

#include <algorithm>
#include <cmath>

#include "bridgefit/error.hpp"
#include "formula/derivative.hpp"
#include "model/tabulator.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

bool is_affine(Expr force, const std::vector<Expr>& node, std::size_t state) {
  const std::vector<Expr> parts = parts_of({force});
  const auto jumps = [](Expr part) {
    return (part.op() == Op::kStep || part.op() == Op::kInside) && !part.is_uniform();
  };
  if (std::any_of(parts.begin(), parts.end(), jumps)) return false;
  const Expr slope = derivative(force, node[state]);
  return std::none_of(node.begin(), node.end(), [&](Expr value) { return depends_on(slope, value); });
}

}  // namespace

ActionKind action_named(const std::string& name) {
  if (name == "fourth-order") return ActionKind::kFourthOrder;
  if (name == "truncated") return ActionKind::kTruncated;
  if (name == "exact") throw InputError("the action exact has no paths to sample step by step", "take fourth-order");
  throw InputError("there is no action called " + name,
                   spelling_hint(name, {"fourth-order", "truncated", "exact"}, "actions"));
}

std::array<double, kStepInputs> step_inputs(double step) {
  return {step * step / 12, PathFormulas::kMargin * std::sqrt(step), PathFormulas::kWallStiffness / (step * step)};
}

NodeSymbols::NodeSymbols(Graph& graph, std::size_t states)
    : inputs(graph.new_inputs(states + kStepInputs)),
      node(inputs.begin(), inputs.end() - kStepInputs),
      margin(inputs[states + kMarginInput]) {}

NodeWeights NodeSymbols::weights(bool corrected) const {
  Graph& graph = margin.graph();
  return {graph.constant(1), corrected ? inputs[node.size() + kCorrection] : graph.constant(0),
          inputs[node.size() + kWall]};
}

Action::Action(Sde confined, ReferencePoint place, ActionKind action_kind)
    : sde(std::move(confined)),
      reference(std::move(place)),
      kind(action_kind),
      chart(make_chart(sde, reference)),
      formulas(sde, chart, reference),
      scale(sde.parameters, {chart.scale}) {
  if (chart.numerical) {
    const auto tabulator = std::make_shared<Tabulator>(chart.numerical);
    if (!tabulator->tabulate(reference.parameters)) {
      throw InputError(
          "the diffusion " + sde.description.diffusion + " vanishes or varies too fast between the values given",
          "use a diffusion that is smooth and positive over the values' whole range");
    }
    reference_tables = {tabulator, &tabulator->tables()};
  }
  std::vector<Expr> coordinates;
  for (const Axis& axis : chart.axes) coordinates.push_back(axis.forward);
  for (const std::size_t index : chart.parameters) {
    coordinates.push_back(derivative(coordinates.front(), sde.parameters[index]));
  }
  to_chart = Program(sde.parameters, sde.states, coordinates);

  const NodeSymbols symbols(*sde.graph, states());
  const std::vector<Expr>& node = symbols.node;
  std::vector<Expr> values;
  for (const Axis& axis : chart.axes) values.push_back(substitute(axis.inverse, formulas.clamp(node, symbols.margin)));
  to_states = Program(sde.parameters, symbols.inputs, values);

  const NodeWeights plain = symbols.weights(false);
  const NodeWeights corrected = symbols.weights(kind == ActionKind::kFourthOrder);
  for (std::size_t state = 0; state < states(); ++state) {
    const auto compile = [&](const NodeWeights& weights, bool with_energy) {
      std::vector<Expr> outputs{formulas.force(node, symbols.margin, weights, state)};
      if (with_energy) outputs.push_back(formulas.energy(node, symbols.margin, weights, state));
      return Program(sde.parameters, symbols.inputs, outputs);
    };
    NodePrograms programs{compile(plain, false), compile(corrected, false), compile(plain, true),
                          compile(corrected, true)};
    for (std::size_t other = 0; other < states(); ++other) {
      if (other != state && programs.corrected_force_and_energy.reads(other)) programs.neighbours.push_back(other);
    }
    programs.affine = is_affine(formulas.force(node, symbols.margin, corrected, state), node, state);
    nodes.push_back(std::move(programs));
  }
}

BoundAction::BoundAction(const Action& action)
    : action_(&action),
      parameters_(action.sde.parameters.size()),
      scale_slots_(action.scale.initial_slots()),
      tabulator_(action.chart.numerical && action.chart.moves() ? std::make_unique<Tabulator>(action.chart.numerical)
                                                                : nullptr),
      tables_(tabulator_ ? &tabulator_->tables() : action.reference_tables.get()),
      to_chart_(action.to_chart) {
  for (const NodePrograms& programs : action.nodes) {
    nodes_.push_back({Evaluator(programs.force), Evaluator(programs.corrected_force),
                      Evaluator(programs.force_and_energy), Evaluator(programs.corrected_force_and_energy)});
  }
}

BoundAction::BoundAction(const BoundAction& other) : BoundAction(other.action()) {
  if (other.bound_) bind(other.parameters_);
}

BoundAction::~BoundAction() = default;

bool BoundAction::bind(std::span<const double> parameters) {
  if (bound_ && std::equal(parameters.begin(), parameters.end(), parameters_.begin())) return false;
  bound_ = true;
  if (tabulator_) tabulator_->tabulate(parameters);
  std::copy(parameters.begin(), parameters.end(), parameters_.begin());
  action_->scale.forward(parameters, scale_slots_);
  bind_other(to_chart_);
  for (Nodes& nodes : nodes_) {
    for (Evaluator* evaluator :
         {&nodes.force, &nodes.corrected_force, &nodes.force_and_energy, &nodes.corrected_force_and_energy}) {
      bind_other(*evaluator);
    }
  }
  return true;
}

}  // namespace bridgefit
