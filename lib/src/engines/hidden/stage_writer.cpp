#include "engines/hidden/stage_writer.hpp"

#include <algorithm>

namespace bridgefit {
namespace {

bool changes_within_gaps(const StateSpace& model) {
  std::vector<Expr> moving{model.time};
  for (const StateSpace::Input& input : model.inputs) {
    if (input.linear) moving.push_back(input.value);
  }
  return std::ranges::any_of(model.coefficients(), [&](Expr formula) { return depends_on_any(formula, moving); });
}

Wires masked(Wire present, Wires values) {
  for (Wire& value : values) value = select(present, value, 0);
  return values;
}

}  // namespace

StageWriter::StageWriter(const StateSpace& model, const Dynamics& dynamics, const Stages& stages, Circuit& circuit,
                         const Bindings& parameters)
    : layout{model.inputs.size(), model.observations.size()},
      span{circuit.field(kDataStream, DataLayout::kTime), circuit.field(kDataStream, DataLayout::kLength),
           circuit.fields(kDataStream, DataLayout::input(0), layout.inputs),
           circuit.fields(kDataStream, layout.slope(0), layout.inputs)},
      parity(circuit.field(kDataStream, DataLayout::kParity)),
      scheme(model, dynamics, circuit, parameters),
      is_blended(dynamics.is_linear && changes_within_gaps(model)),
      model_(model),
      dynamics_(dynamics),
      stages_(stages),
      circuit_(circuit) {
  for (std::size_t input = 0; input < layout.inputs; ++input) {
    if (!model.inputs[input].linear) span.slopes[input] = circuit.constant(0);
  }
  const std::vector<Stages::Constraint>& exact = stages.constraints[kLast];
  if (!dynamics.is_additive && exact.size() == 1 && stages.terms[kLast].empty() &&
      scheme.noises() == model.mixing.size())
    pinned_ = exact.front().state;
  if (dynamics.is_linear)
    linear.emplace(scheme, model.states.size(), span, is_blended ? std::optional(parity) : std::nullopt);
}

Bindings StageWriter::bound(Stage kind, const Wires& point, bool reflects) const {
  const Wires inputs =
      circuit_.fields(kDataStream, kind == kJump ? DataLayout::input(0) : layout.row_input(0), layout.inputs);
  Bindings bindings = scheme.bound(kind == kStart ? Wires() : point, span.start + span.length, inputs);
  for (std::size_t i = 0; i < point.size() && (kind == kStart || !reflects); ++i) {
    bindings[(kind == kStart ? stages_.numbers : dynamics_.coordinates)[i].id()] = point[i];
  }
  bindings[model_.gap.id()] = circuit_.field(kDataStream, DataLayout::kGap);
  for (std::size_t column = 0; column < layout.columns; ++column) {
    bindings[stages_.cells[column].id()] = circuit_.field(kDataStream, layout.cell(column));
    bindings[stages_.present[column].id()] = circuit_.field(kDataStream, layout.present(column));
  }
  return bindings;
}

// A state that is reset and added to takes the amount alone. All amounts see the states before any jump.
Wires StageWriter::jumped(const Wires& before) const {
  const Bindings bindings = bound(kJump, before);
  Wires after = before;
  for (std::size_t state = 0; state < after.size(); ++state) {
    const StateChart& chart = dynamics_.charts[state];
    Wire kept = lower(chart.inverse, bindings);
    Wire added = circuit_.constant(0);
    bool jumps = false;
    for (const StateSpace::Jump& jump : model_.jumps) {
      if (jump.state != state) continue;
      jumps = true;
      if (!jump.amount) kept = circuit_.constant(0);
      Wire present = parity;
      for (std::size_t input = 0; jump.amount && input < layout.inputs; ++input) {
        if (depends_on(*jump.amount, model_.inputs[input].value))
          present = present * circuit_.field(kDataStream, layout.slope(input));
      }
      if (jump.amount) added += select(present, lower(dynamics_.in_charts(*jump.amount), bindings), 0);
    }
    Bindings moved = bindings;
    moved[model_.states[state].id()] = kept + added;
    if (jumps) after[state] = select(parity, lower(chart.forward, moved), before[state]);
  }
  return after;
}

StageWriter::Transition StageWriter::free_move(Stage kind, const Wires& before, const Span& stretch) const {
  const std::size_t states = model_.states.size();
  const Wire zero = circuit_.constant(0);
  if (kind == kStart) {
    const Bindings bindings = bound(kStart, {});
    Move move{lowered(stages_.start_means, bindings, circuit_), WireMatrix(circuit_, states, states), {zero}};
    for (std::size_t i = 0; i < states; ++i) move.spread(i, i) = lower(stages_.start_sds[i], bindings);
    return {move};
  }
  if (kind == kEnter)
    return {{lowered(stages_.entry, bound(kStart, before), circuit_), WireMatrix(circuit_, states, 0), {zero}}};
  if (kind == kJump) return {{jumped(before), WireMatrix(circuit_, states, 0), {zero}}};
  if (linear) return {linear->move(before)};
  Step step = scheme.step(before, stretch);
  return {{step.mean, step.spread, {zero}},
          (kind == kInner || pinned_) && !step.quadratic.empty() ? std::optional(step) : std::nullopt};
}

StageWriter::Transition StageWriter::transition(Stage kind, const Wires& before, const Span& stretch) const {
  Transition result = free_move(kind, before, stretch);
  for (const Stages::Constraint& constraint : stages_.constraints[kind]) {
    const Wires point = aliases(result.move.mean);
    const Bindings bindings = bound(kind, point, false);
    const Wire present = lower(constraint.present, bindings);
    const Wire residual = lower(constraint.residual, bindings);
    result.move.constrain(present, select(present, residual, 0), gradient(residual, point));
    result.move.weight.sum += select(present, lower(constraint.log_slope, bindings), 0);
    if (result.step) result.pins = present;
  }
  return result;
}

// Under the pull of exact values the noises act together, since their order would no longer cancel from step to step.
Reached StageWriter::reached(const Transition& transition, const Wires& noise, Wire step_parity) const {
  const Wires normal = transition.move.mean + transition.move.spread * noise;
  const Wire zero = circuit_.constant(0);
  if (!transition.step) return {normal, zero};
  const Wire forward = pinned_ ? circuit_.constant(0.5) : step_parity;
  if (!transition.pins || !pinned_) return {normal + transition.step->remainder(noise, forward), zero};
  Reached end = pinned_step(*transition.step, *pinned_, transition.move.forced, noise, forward);
  for (std::size_t state = 0; state < normal.size(); ++state)
    end.point[state] = state == *pinned_ ? normal[state] : select(*transition.pins, end.point[state], normal[state]);
  return {end.point, select(*transition.pins, end.log_factor, 0)};
}

Wire StageWriter::log_density(Stage kind, const Wires& point) const {
  const Bindings bindings = bound(kind, point);
  Wire sum = circuit_.constant(0);
  for (const Stages::Term& term : stages_.terms[kind])
    sum += select(lower(term.present, bindings), lower(term.log_density, bindings), 0);
  return sum;
}

Wires StageWriter::law_arguments(Stage kind, const Wires& point, std::size_t column) const {
  std::vector<Expr> arguments = model_.observations[column].law.arguments;
  for (Expr& argument : arguments) argument = dynamics_.in_charts(argument);
  return lowered(arguments, bound(kind, point), circuit_);
}

Wires StageWriter::score(Stage kind, const Wires& point) const {
  const Wires alias = aliases(point);
  const Bindings bindings = bound(kind, alias);
  Wires sum(point.size(), circuit_.constant(0));
  for (const Stages::Term& term : stages_.terms[kind]) {
    sum = sum + masked(lower(term.present, bindings), gradient(lower(term.log_density, bindings), alias));
  }
  return sum;
}

Quadratic StageWriter::expansion(Stage kind, const Wires& point) const {
  const Wires zeros(point.size(), circuit_.constant(0));
  Quadratic sum{point, zeros, WireMatrix(circuit_, point.size(), point.size())};
  for (const Stages::Term& term : stages_.terms[kind]) {
    const Wires shift = term.shift.empty() ? zeros : lowered(term.shift, bound(kind, point), circuit_);
    const Wires alias = aliases(point + shift);
    const Bindings bindings = bound(kind, alias);
    const Wire present = lower(term.present, bindings);
    WireMatrix curvature(circuit_, point.size(), point.size());
    for (const Information& information : term.information) {
      const Wires direction = gradient(lower(information.function, bindings), alias);
      curvature = curvature + outer(direction, lower(information.amount, bindings) * direction);
    }
    sum.slope =
        sum.slope + masked(present, gradient(lower(term.guiding, bindings), alias) + mirrored(curvature) * shift);
    sum.curvature = sum.curvature + WireMatrix::symmetric(circuit_, masked(present, curvature.triangle()));
  }
  return sum;
}

}  // namespace bridgefit
