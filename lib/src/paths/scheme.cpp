#include "paths/scheme.hpp"

#include <algorithm>

namespace bridgefit {
namespace {

// Near a root's end the drift grows as 1/distance. It is taken no nearer than this many of a step's sd, at which a
// Bessel process of dimension 3 gets its right mean from the end itself.
constexpr double kNearestDistance = 0.55;

// Whether a state that has no noise is observed exactly, so that its own small variance over a step matters.
bool pins_noiseless_state(const StateSpace& model) {
  for (std::size_t state = 0; state < model.states.size(); ++state) {
    const auto pins = [&](const StateSpace::Observation& one) {
      return one.law.is_exact() && depends_on(one.law.arguments[0], model.states[state]);
    };
    const bool is_noiseless = std::ranges::all_of(model.noise[state], [](Expr entry) { return entry.is(0); });
    if (is_noiseless && std::ranges::any_of(model.observations, pins)) return true;
  }
  return false;
}

bool has_two_ends(const StateChart& chart) { return chart.lower && chart.upper; }

}  // namespace

Span Span::part(double from, double share) const {
  return {start + from * length, share * length, inputs + from * length * slopes, slopes};
}

Wires Step::remainder(const Wires& noise, Wire forward) const {
  Wires sum(mean.size(), forward.circuit().constant(0));
  for (std::size_t i = 0; i < quadratic.size(); ++i) {
    sum = sum + 0.5 * (square(noise[i]) - 1) * quadratic[i][i];
    for (std::size_t j = 0; j < i; ++j) {
      for (std::size_t state = 0; state < sum.size(); ++state) {
        sum[state] += noise[i] * noise[j] * (forward * quadratic[i][j][state] + (1 - forward) * quadratic[j][i][state]);
      }
    }
  }
  return sum;
}

Scheme::Scheme(const StateSpace& model, const Dynamics& dynamics, Circuit& circuit, Bindings parameters)
    : model_(model),
      dynamics_(dynamics),
      circuit_(circuit),
      parameters_(std::move(parameters)),
      integrates_noise_(pins_noiseless_state(model)) {}

std::size_t Scheme::noises() const { return model_.mixing.size() * (integrates_noise_ ? 2 : 1); }

Bindings Scheme::bound(const Wires& point, Wire time, const Wires& inputs) const {
  Bindings bindings = parameters_;
  const Wires inside = reflected(point);
  for (std::size_t i = 0; i < point.size(); ++i) bindings[dynamics_.coordinates[i].id()] = inside[i];
  for (std::size_t i = 0; i < inputs.size(); ++i) bindings[model_.inputs[i].value.id()] = inputs[i];
  bindings[model_.time.id()] = time;
  return bindings;
}

Bindings Scheme::bound(const Wires& point, const Span& span, double share) const {
  const Span rest = span.part(share, 1);
  Bindings bindings = bound({}, rest.start, rest.inputs);
  for (std::size_t i = 0; i < point.size(); ++i) bindings[dynamics_.coordinates[i].id()] = point[i];
  return bindings;
}

Wires Scheme::drift(const Wires& point, const Span& span, double share) const {
  return lowered(dynamics_.drift, bound(point, span, share), circuit_);
}

std::vector<Wires> Scheme::noise(const Wires& point, const Span& span, double share) const {
  const Bindings bindings = bound(point, span, share);
  std::vector<Wires> columns;
  for (std::size_t j = 0; j < model_.mixing.size(); ++j) {
    std::vector<Expr> column;
    for (const std::vector<Expr>& row : dynamics_.noise) column.push_back(row[j]);
    columns.push_back(lowered(column, bindings, circuit_));
  }
  return columns;
}

Wires Scheme::reflected(Wires point) const {
  for (std::size_t i = 0; i < point.size(); ++i) {
    if (dynamics_.charts[i].kind != StateChart::Kind::kRoot) continue;
    point[i] = has_two_ends(dynamics_.charts[i])
                   ? call(Gate::kAtan, magnitude(call(Gate::kSin, point[i]) / call(Gate::kCos, point[i])))
                   : magnitude(point[i]);
  }
  return point;
}

Wires Scheme::tamed(Wires point, const Wires& variances) const {
  for (std::size_t i = 0; i < point.size(); ++i) {
    if (dynamics_.charts[i].kind != StateChart::Kind::kRoot) continue;
    const Wire floor = square(kNearestDistance * kNearestDistance * variances[i]) + 1e-200;
    const auto fourth_power = [&](Wire distance) { return square(square(distance)) + floor; };
    point[i] =
        has_two_ends(dynamics_.charts[i])
            ? call(Gate::kAtan,
                   sqrt(sqrt(fourth_power(call(Gate::kSin, point[i])) / fourth_power(call(Gate::kCos, point[i])))))
            : sqrt(sqrt(fourth_power(point[i])));
  }
  return point;
}

Step Scheme::step(const Wires& point, const Span& span) const {
  const Wire length = span.length;
  const Wires zeros(point.size(), circuit_.constant(0));
  const Wires start = reflected(point);
  Wires variances = zeros;
  for (const Wires& column : noise(tamed(start, zeros), span, 0)) {
    for (std::size_t i = 0; i < column.size(); ++i) variances[i] += length * square(column[i]);
  }
  const auto ahead = [&](double share, const Wires& slope) { return tamed(start + share * length * slope, variances); };
  const auto times = [&](double factor, const Wires& values) { return circuit_.constant(factor) * values; };
  const Wires first = drift(tamed(start, variances), span, 0);
  Step step;
  // The noise is taken at the step's middle. The drift acts on what the noise has built up, and so two thirds in.
  if (dynamics_.is_additive) {
    const Wires second = drift(ahead(0.5, first), span, 0.5);
    const Wires third = drift(ahead(0.5, second), span, 0.5);
    step.mean = start + 1.0 / 6 * length * (first + drift(ahead(1, third), span, 1) + times(2, second + third));
    add_noise(step, ahead(0.25, first + second), ahead(2.0 / 9, first + second + third), span);
  } else {
    // The noise limits the order anyway, and Heun's method of order three needs the drift at just that point.
    const Wires second = drift(ahead(1.0 / 3, first), span, 1.0 / 3);
    const Wires later = ahead(2.0 / 3, second);
    step.mean = start + 0.25 * length * (first + times(3, drift(later, span, 2.0 / 3)));
    add_noise(step, ahead(0.125, first + times(3, second)), later, span);
  }
  return step;
}

// With one state and one additive noise, the terms of order three are few. They grow too fast near a root's end.
int Scheme::order() const {
  return model_.states.size() == 1 && noises() == 1 && dynamics_.is_additive &&
                 dynamics_.charts[0].kind != StateChart::Kind::kRoot
             ? 3
             : 2;
}

// Derivatives are taken at an alias, so that they leave their directions alone.
void Scheme::add_noise(Step& step, const Wires& middle, const Wires& later, const Span& span) const {
  const Wire length = span.length;
  const std::vector<Wires> directions = noise(middle, span, 0.5);
  const Wires at_middle = aliases(middle);
  const Wires at_later = aliases(later);
  const Wires pull = drift(at_later, span, 2.0 / 3);
  const auto carried = [&](const Wires& direction) { return slopes(pull, at_later, direction); };
  const auto diffused = [&](const Wires& values, const Wires& point) {
    Wires sum(values.size(), circuit_.constant(0));
    for (const Wires& direction : directions) sum = sum + slopes(slopes(values, point, direction), point, direction);
    return sum;
  };
  const std::vector<Wires> columns = noise(at_middle, span, 0.5);
  const Wires curving = diffused(pull, at_later);
  const Wire root = sqrt(length);
  step.mean = step.mean + 0.25 * square(length) * curving;
  std::vector<Wires> spread;
  std::vector<Wires> integrals;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const Wires once = length * carried(directions[j]);
    const Wires twice = length * carried(once);
    // With one state, the weight 5/24 makes a linear step's variance right to third order; 1/8 does so for a rotation.
    const double weight = integrates_noise_ ? 1.0 / 6 : middle.size() == 1 ? 5.0 / 24 : 1.0 / 8;
    spread.push_back(root * (directions[j] + 0.25 * length * diffused(columns[j], at_middle) +
                             circuit_.constant(0.5) * once + circuit_.constant(weight) * twice));
    if (integrates_noise_) integrals.push_back(1 / std::sqrt(12.0) * root * (once + circuit_.constant(0.5) * twice));
  }
  for (std::size_t i = 0; i < columns.size() && !dynamics_.is_additive; ++i) {
    std::vector<Wires>& row = step.quadratic.emplace_back();
    for (const Wires& column : columns) row.push_back(length * slopes(column, at_middle, directions[i]));
  }
  if (order() == 3) {
    const Wire cube = square(length) * length;
    step.mean = step.mean + 0.25 * cube * carried(curving) + 1.0 / 24 * cube * diffused(curving, at_later);
    spread[0] = spread[0] + 1.0 / 6 * (root * square(length)) * slopes(curving, at_later, directions[0]);
    step.quadratic = {{1.0 / 3 * square(length) * curving}};
  }
  spread.insert(spread.end(), integrals.begin(), integrals.end());
  step.spread = WireMatrix::of_columns(circuit_, middle.size(), spread);
}

// The products of the Jacobian's mirrored entries do not depend on the states' units.
Wire Scheme::stiffness(const Wires& point, const Span& span, bool in_time_alone) const {
  const Wires zeros(point.size(), circuit_.constant(0));
  const Wires alias = aliases(tamed(point, zeros));
  Span moving = span;
  moving.start = call(Gate::kAlias, span.start);
  const Wires pull = drift(alias, moving, 0);
  const WireMatrix rates = jacobian(pull, alias);
  Wire squares = circuit_.constant(0);
  for (std::size_t i = 0; i < point.size(); ++i) {
    for (std::size_t j = 0; j < point.size(); ++j) squares += magnitude(rates(i, j) * rates(j, i));
  }
  Wire fastest = in_time_alone ? circuit_.constant(0) : sqrt(squares);
  const std::vector<Wires> columns = noise(alias, moving, 0);
  Wires values = pull;
  for (const Wires& column : columns) values = joined(values, column);
  // For a sine wave, these derivatives give the square of its frequency at every phase.
  std::array<Wires, 4> changes{slopes(values, {moving.start}, {circuit_.constant(1)})};
  for (std::size_t order = 1; order < 3; ++order)
    changes.at(order) = slopes(changes.at(order - 1), {moving.start}, {circuit_.constant(1)});
  changes[3] = slopes(changes[2], {moving.start}, {circuit_.constant(1)});
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Wire slow = square(changes[1][i]) + magnitude(changes[0][i] * changes[2][i]);
    const Wire fast = square(changes[2][i]) + magnitude(changes[1][i] * changes[3][i]);
    fastest = max(fastest, select(slow, sqrt(fast / slow), 0));
  }
  return fastest;
}

}  // namespace bridgefit
