#include "engines/bridge/transition/law.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "formula/derivative.hpp"
#include "support/special_functions.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kNodeInputs = kStepInputs + 1;

Action central_action(FittedModel model, const FitResult& result) {
  model.reference.parameters = central_draw(result);
  return {std::move(model.sde), std::move(model.reference), ActionKind::kFourthOrder};
}

Program ends_program(const Action& action) {
  const Sde& sde = action.sde;
  const Chart& chart = action.chart;
  std::vector<Expr> outputs;
  for (const Axis& axis : chart.axes) outputs.push_back(axis.forward / chart.scale);
  outputs.push_back(-static_cast<double>(action.states()) * log(sde.diffusion));
  outputs.push_back(action.states() > 1 ? -*sde.potential / square(sde.diffusion) : sde.graph->constant(0));
  const Axis& first = chart.axes.front();
  outputs.push_back(first.lower ? *first.lower / chart.scale : sde.graph->constant(-kNoBoundary));
  outputs.push_back(first.upper ? *first.upper / chart.scale : sde.graph->constant(kNoBoundary));
  return {sde.parameters, sde.states, outputs};
}

std::vector<Expr> coordinates_of(const Action& action, std::vector<Expr> places) {
  for (Expr& place : places) place = place * action.chart.scale;
  return places;
}

void compile_nodes(TransitionLaw& law) {
  const Action& action = law.action;
  Graph& graph = *action.sde.graph;
  const NodeSymbols symbols(graph, law.states());
  std::vector<Expr> inputs = symbols.inputs;
  const std::vector<Expr> nodes = coordinates_of(action, symbols.node);
  const Expr margin = symbols.margin;
  const Expr weight = inputs.emplace_back(graph.new_input());
  const NodeWeights terms = symbols.weights(true);

  const Expr energy = weight * action.formulas.energy(nodes, margin, terms);
  std::vector<Expr> outputs{energy};
  for (std::size_t state = 0; state < law.states(); ++state) {
    outputs.push_back(weight * action.formulas.force(nodes, margin, terms, state));
  }
  for (std::size_t state = 0; state < law.states(); ++state) {
    outputs.push_back(weight * substitute(action.formulas.curvature(state), action.formulas.clamp(nodes, margin)));
  }
  law.node = Program(action.sde.parameters, inputs, outputs);
  law.energy = Program(action.sde.parameters, inputs, {energy});
  const Expr offset = inputs.emplace_back(graph.new_input());
  law.factor = Program(action.sde.parameters, inputs, {exp(offset - energy)});
}

void compile_drift(TransitionLaw& law) {
  const Action& action = law.action;
  const Sde& sde = action.sde;
  std::vector<Expr> inputs = sde.graph->new_inputs(law.states());
  const std::vector<Expr> nodes = coordinates_of(action, inputs);
  const Replacements clamped = action.formulas.clamp(nodes, inputs.emplace_back(sde.graph->new_input()));
  Replacements values = action.chart.inverses(sde);
  for (auto& [state, value] : values) value = substitute(value, clamped);
  std::vector<Expr> drifts;
  Expr fastest = sde.graph->constant(0);
  for (std::size_t state = 0; state < law.states(); ++state) {
    const Expr drift = lamperti_drift(sde, state);
    drifts.push_back(action.chart.axes[state].direction * substitute(drift, values));
    const Expr slope = substitute(sde.diffusion * derivative(drift, sde.states[state]), values);
    const Expr curvature = substitute(action.formulas.curvature(state), clamped);
    fastest = max(fastest, max(magnitude(slope), sqrt(magnitude(curvature))));
  }
  law.drift = Program(sde.parameters, inputs, drifts);
  law.stiffness = Program(sde.parameters, inputs, {fastest});
}

}  // namespace

TransitionLaw::TransitionLaw(FittedModel model, const FitResult& result, Monitor caller)
    : monitor(std::move(caller)),
      action(central_action(std::move(model), result)),
      segments(result.data),
      most_cells(Grid{std::clamp(result.discretisation.max_level + 1, 6, 10)}.cells()),
      ends(ends_program(action)) {
  compile_nodes(*this);
  compile_drift(*this);
}

BoundLaw::BoundLaw(const TransitionLaw& unbound, std::span<const double> parameters)
    : law(unbound),
      action(law.action),
      ends(law.ends),
      node(law.node),
      energy(law.energy),
      factor(law.factor),
      drift(law.drift),
      stiffness(law.stiffness) {
  bind(parameters);
}

void BoundLaw::bind(std::span<const double> parameters) {
  action.bind(parameters);
  for (Evaluator* evaluator : {&ends, &node, &energy, &factor, &drift, &stiffness}) action.bind_other(*evaluator);
}

Transitions::Transitions(const TransitionLaw& law, std::span<const std::uint32_t> members, std::size_t cell_count)
    : states(law.states()),
      cells(cell_count),
      used(members.size()),
      lanes(whole_groups(used)),
      segments(members.begin(), members.end()),
      observed(2 * states, lanes),
      ends(2 * (states + 4), lanes),
      node_inputs(3 * kNodeInputs, lanes) {
  constexpr std::array<double, 3> kWeights{kEndWeight, 4.0 / 3, 2.0 / 3};
  segments.resize(lanes, members.back());
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const Segments::Place where = law.segments.place_of(segments[lane]);
    const double step = law.segments.duration(where) / static_cast<double>(cells);
    const std::array inputs = step_inputs(step);
    width[lane] = step;
    root_width[lane] = std::sqrt(step);
    for (std::size_t row = 0; row < 2 * states; ++row) {
      observed[row][lane] = law.segments.value(where, row % states, row / states);
    }
    for (std::size_t kind = 0; kind < kWeights.size(); ++kind) {
      const std::size_t first = kind * kNodeInputs;
      for (std::size_t input = 0; input < kStepInputs; ++input) node_inputs[first + input][lane] = inputs[input];
      if (kind != 1) node_inputs[first + kCorrection][lane] = 0;
      node_inputs[first + kStepInputs][lane] = kWeights[kind] * step;
    }
  }
}

void Transitions::place(const BoundLaw& law) {
  for (const std::size_t end : {0, 1}) {
    evaluate_rows(law.ends, lanes, observed[end * states], states, {}, ends[end * (states + 4)], states + 4);
  }
}

void Transitions::at_node(const Evaluator& program, std::size_t node, const double* places, double* outputs,
                          std::size_t output_rows, const double* offset) const {
  const std::size_t first = (node == 0 || node == cells ? 0 : 2 - node % 2) * kNodeInputs;
  evaluate_rows(program, lanes, places, states,
                {node_inputs[first], node_inputs[first + 1], node_inputs[first + 2], node_inputs[first + 3], offset},
                outputs, output_rows);
}

void evaluate_rows(const Evaluator& program, std::size_t lanes, const double* inputs, std::size_t rows,
                   std::initializer_list<const double*> others, double* outputs, std::size_t output_rows) {
  std::array<const double*, kMostStates + kNodeInputs + 1> from;
  std::array<double*, 2 * kMostStates + 1> to;
  for (std::size_t row = 0; row < rows; ++row) from[row] = inputs + row * lanes;
  std::copy(others.begin(), others.end(), from.begin() + static_cast<std::ptrdiff_t>(rows));
  for (std::size_t row = 0; row < output_rows; ++row) to[row] = outputs + row * lanes;
  program.evaluate({from.data(), to.data()}, lanes);
}

}  // namespace bridgefit
