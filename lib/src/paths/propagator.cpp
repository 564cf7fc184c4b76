#include "paths/propagator.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "paths/scheme.hpp"

namespace bridgefit {
namespace {

// A step's length times the rate at which the coefficients change. Moments are then right to about a part in 2000.
constexpr double kLongestStep = 0.05;
// Near a root's end the rate has no bound. Steps stay above this share of the step at the gap's start.
constexpr double kShortestShare = 1e-3;
// Where the coefficients happen to be flat at a gap's start, they need not stay so.
constexpr std::size_t kLeastNonlinearSteps = 8;

// Beside the drift's stiffness: how fast the noise carries the path to other coefficients.
Wire diffusive_rate(const Scheme& scheme, const Wires& point, const Span& span) {
  Circuit& circuit = span.length.circuit();
  const Wires alias = aliases(point);
  const std::vector<Wires> directions = scheme.noise(point, span, 0);
  const std::vector<Wires> columns = scheme.noise(alias, span, 0);
  const WireMatrix rates = jacobian(scheme.drift(alias, span, 0), alias);
  Wire fastest = circuit.constant(0);
  for (std::size_t state = 0; state < point.size(); ++state) {
    Wire variance = circuit.constant(0);
    Wire change = variance;
    Wire curving = variance;
    for (std::size_t noise = 0; noise < columns.size(); ++noise) {
      variance += square(directions[noise][state]);
      curving += square(slopes({rates(state, state)}, alias, directions[noise]).front());
      for (const Wires& column : columns) change += square(slopes({column[state]}, alias, directions[noise]).front());
    }
    fastest = max(fastest, max(select(variance, change / variance, 0), exp(1.0 / 3 * log(curving))));
  }
  return fastest;
}

void compile_steps(Propagation& compiled, const Dynamics& dynamics) {
  const StateSpace& model = compiled.model;
  Circuit circuit;
  const Wires parameters = circuit.variables(model.parameters.size() + model.varying.size(), kUniform);
  Bindings bindings;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    bindings[(i < model.parameters.size() ? model.parameters[i] : model.varying[i - model.parameters.size()].symbol)
                 .id()] = parameters[i];
  }
  const Scheme scheme(model, dynamics, circuit, bindings);
  const Wires point = circuit.variables(model.states.size());
  const Wires fields = circuit.variables(3 + 2 * model.inputs.size());
  const Wires noise = circuit.variables(scheme.noises());
  const Wire rate = circuit.variable();
  const auto first_slope = fields.begin() + 3 + std::ssize(model.inputs);
  const Span span{fields[0], fields[1], {fields.begin() + 3, first_slope}, {first_slope, fields.end()}};
  Assembler assembler(circuit, 0);
  for (const auto& [registers, wires] :
       std::initializer_list<std::pair<Registers*, Wires>>{{&compiled.parameters, parameters},
                                                           {&compiled.point, point},
                                                           {&compiled.span, fields},
                                                           {&compiled.noise, noise},
                                                           {&compiled.rate, {rate}}}) {
    *registers = assembler.registers_of(wires);
  }
  Assignments find_rate;
  find_rate.set(rate, max(scheme.stiffness(point, span), diffusive_rate(scheme, scheme.reflected(point), span)));
  compiled.find_rate = assembler.assemble(find_rate);
  const Step step = scheme.step(point, span);
  const Wires moved = scheme.reflected(step.mean + step.spread * noise + step.remainder(noise, fields[2]));
  Assignments take_step;
  for (std::size_t state = 0; state < point.size(); ++state)
    take_step.set(point[state], select(span.length, moved[state], point[state]));
  compiled.step = assembler.assemble(take_step);
  compiled.linkage = assembler.finish();
}

}  // namespace

Propagation::Propagation(const StateSpace& stated, const Dynamics& dynamics)
    : model(stated), least_steps(dynamics.is_linear ? 1 : kLeastNonlinearSteps), start_order(stated.start_order()) {
  compile_steps(*this, dynamics);
  const auto program = [&](const std::vector<Expr>& formulas, const std::vector<Expr>& states) {
    std::vector<Expr> symbols = model.symbols();
    std::ranges::copy(states, symbols.begin() + static_cast<std::ptrdiff_t>(parameters.count));
    return ScalarProgram(symbols, formulas);
  };
  for (const StateSpace::Varying& varying : model.varying)
    populations.push_back(program(varying.law.arguments, model.states));
  for (const std::optional<StateSpace::Start>& start : model.starts)
    starts.push_back(start ? program(start->law.arguments, model.states) : ScalarProgram());
  for (const StateSpace::Observation& observation : model.observations) {
    needs_gap.push_back(model.needs_gap(observations.size()));
    observations.push_back(program(observation.law.arguments, model.states));
  }
  for (const StateSpace::Jump& jump : model.jumps) {
    jumps.push_back(program({jump.amount.value_or(model.graph->constant(0))}, model.states));
    jump_inputs.emplace_back();
    for (std::size_t input = 0; jump.amount && input < model.inputs.size(); ++input) {
      if (depends_on(*jump.amount, model.inputs[input].value)) jump_inputs.back().push_back(input);
    }
  }
  std::vector<Expr> forward;
  std::vector<Expr> inverse;
  for (const StateChart& chart : dynamics.charts) {
    forward.push_back(chart.forward);
    inverse.push_back(chart.inverse);
  }
  to_coordinates = program(forward, model.states);
  to_states = program(inverse, dynamics.coordinates);
}

Propagator::Propagator(const Propagation& propagation, const Forcing& forcing, Monitor monitor, std::size_t first_row)
    : propagation_(propagation),
      model_(propagation.model),
      forcing_(forcing),
      pacer_(std::move(monitor)),
      first_state_(propagation.parameters.count),
      row_(first_row),
      machine_(propagation.linkage, kLanes) {}

void Propagator::fail(Path& path, const std::string& cause) const {
  std::vector<std::string> states;
  for (std::size_t i = 0; i < model_.states.size(); ++i)
    states.push_back(fmt::format("{} = {:.6g}", model_.description.states[i], path.values[first_state_ + i]));
  if (!path.failure) path.failure = {fmt::format("{}, from {}", cause, fmt::join(states, ", "))};
}

void Propagator::set_row(Path& path, bool takes_cells) const {
  double* next = &path.values[first_state_ + model_.states.size()];
  for (const std::vector<double>& input : takes_cells ? forcing_.cells : forcing_.values) *next++ = input[row_];
  *next++ = forcing_.times[row_];
  *next = row_ == 0 ? 0 : forcing_.times[row_] - forcing_.times[row_ - 1];
}

double Propagator::draw(Path& path, const Law& law, const ScalarProgram& arguments, const Statement& source) {
  const std::vector<double> values = arguments(path.values);
  const double value = law.is_exact() ? values.front() : draw_from(*law.family, values, path.random);
  if (!std::isfinite(value))
    fail(path, fmt::format("in {}, `{}` gets {:.6g}", source.role, source.text, fmt::join(values, " and ")));
  return value;
}

void Propagator::add(std::span<const double> shared, std::span<const double> varying, std::span<const double> states,
                     StreamKey key) {
  constexpr int kMostTries = 1000;
  Path& path = paths_.emplace_back(Path{Random(key), {shared.begin(), shared.end()}});
  path.values.resize(first_state_ + model_.states.size() + model_.inputs.size() + 2);
  set_row(path, false);
  for (std::size_t i = 0; i < model_.varying.size(); ++i) {
    path.values[shared.size() + i] =
        varying.empty() ? draw(path, model_.varying[i].law, propagation_.populations[i], model_.varying[i].source)
                        : varying[i];
  }
  const auto is_inside = [&] {
    return std::ranges::none_of(propagation_.to_coordinates(path.values),
                                [](double value) { return std::isnan(value); });
  };
  // A start's law may reach beyond the state's range, where no path can be.
  for (int tries = 0; tries == 0 || (!is_inside() && tries < kMostTries); ++tries) {
    for (const std::size_t i : propagation_.start_order) {
      path.values[first_state_ + i] =
          states.empty() || std::isnan(states[i])
              ? draw(path, model_.starts[i]->law, propagation_.starts[i], model_.starts[i]->source)
              : states[i];
    }
  }
  if (!is_inside()) fail(path, "the start lies outside the states' range");
  machine_.set_lane(propagation_.parameters, paths_.size() - 1, path.values.data());
}

double Propagator::observe(std::size_t path, std::size_t column) {
  const StateSpace::Observation& observation = model_.observations[column];
  if (paths_[path].failure || (propagation_.needs_gap[column] && paths_[path].values.back() == 0)) return std::nan("");
  return draw(paths_[path], observation.law, propagation_.observations[column], observation.source);
}

// A state that is reset and added to takes the amount alone. All amounts see the states before any jump.
void Propagator::jump(Path& path) const {
  set_row(path, true);
  const std::vector<double> before = path.values;
  for (const StateSpace::Jump& one : model_.jumps) {
    if (!one.amount) path.values[first_state_ + one.state] = 0;
  }
  for (std::size_t i = 0; i < model_.jumps.size(); ++i) {
    const auto is_empty = [&](std::size_t input) { return std::isnan(forcing_.cells[input][row_]); };
    if (std::ranges::none_of(propagation_.jump_inputs[i], is_empty))
      path.values[first_state_ + model_.jumps[i].state] += propagation_.jumps[i](before).front();
  }
}

void Propagator::take_point(std::size_t lane) {
  Path& path = paths_[lane];
  std::vector<double> values = path.values;
  machine_.get_lane(propagation_.point, lane, &values[first_state_]);
  const std::vector<double> after = propagation_.to_states(values);
  if (!std::ranges::all_of(after, [](double value) { return std::isfinite(value); }))
    return fail(path, "the path explodes, or leaves the range of a formula");
  if (const double length = machine_.at(propagation_.span, 1)[lane]; on_step && length > 0)
    on_step(lane, states(lane), after, length);
  std::ranges::copy(after, &path.values[first_state_]);
}

// The length depends on the point at the step's start alone, so it biases nothing.
bool Propagator::choose_step(std::size_t lane, double gap) {
  Path& path = paths_[lane];
  double& length = machine_.at(propagation_.span, 1)[lane] = 0;
  if (path.failure || path.elapsed == gap) return false;
  const double longest = gap / static_cast<double>(propagation_.least_steps);
  const double wanted = std::fmin(kLongestStep / machine_.at(propagation_.rate)[lane], longest);
  const double shortest = kShortestShare * (path.steps == 0 ? std::min(longest, kShortestShare * gap)
                                                            : path.elapsed / static_cast<double>(path.steps));
  const double count = std::ceil((gap - path.elapsed) / std::max(wanted, shortest) - 1e-9);
  length = (gap - path.elapsed) / std::max(count, 1.0);
  path.elapsed = count <= 1 ? gap : path.elapsed + length;
  machine_.at(propagation_.span, 2)[lane] = static_cast<double>(path.steps % 2);
  for (std::size_t noise = 0; noise < propagation_.noise.count; ++noise)
    machine_.at(propagation_.noise, noise)[lane] = path.random.normal();
  if (++path.steps > propagation_.most_steps)
    fail(path, fmt::format("the path needs more than {} steps to the next time", propagation_.most_steps));
  return true;
}

void Propagator::cross_gap(double gap) {
  const std::size_t inputs = model_.inputs.size();
  machine_.run(propagation_.linkage.prologue);
  for (bool moves = true; moves;) {
    for (std::size_t lane = 0; lane < paths_.size(); ++lane) {
      machine_.at(propagation_.span)[lane] = forcing_.times[row_] + paths_[lane].elapsed;
      for (std::size_t i = 0; i < inputs; ++i) {
        const double slope = machine_.at(propagation_.span, 3 + inputs + i)[lane] = forcing_.slopes[i][row_];
        machine_.at(propagation_.span, 3 + i)[lane] = forcing_.values[i][row_] + slope * paths_[lane].elapsed;
      }
    }
    machine_.run(propagation_.find_rate);
    moves = false;
    for (std::size_t lane = 0; lane < paths_.size(); ++lane) moves = choose_step(lane, gap) || moves;
    if (moves) machine_.run(propagation_.step);
    for (std::size_t lane = 0; lane < paths_.size() && moves; ++lane) {
      const bool is_due =
          on_step || paths_[lane].elapsed == gap || !std::isfinite(machine_.at(propagation_.point)[lane]);
      if (is_due && machine_.at(propagation_.span, 1)[lane] > 0) take_point(lane);
    }
    pacer_.spend(propagation_.step.operations.size());
  }
}

void Propagator::advance() {
  for (std::size_t lane = 0; lane < paths_.size(); ++lane) {
    Path& path = paths_[lane];
    if (!model_.jumps.empty() && !path.failure) jump(path);
    machine_.set_lane(propagation_.point, lane, propagation_.to_coordinates(path.values).data());
    path.elapsed = 0;
    path.steps = 0;
  }
  cross_gap(forcing_.times[row_ + 1] - forcing_.times[row_]);
  ++row_;
  for (Path& path : paths_) set_row(path, false);
}

}  // namespace bridgefit
