#include "model/chart.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "formula/derivative.hpp"
#include "model/factors.hpp"
#include "model/tabulator.hpp"

namespace bridgefit {
namespace {

// expm1(q x)/q and its derivative in q keep eight digits this far from q = 0.
constexpr double kOffZero = 1e-8;
// Stands for a boundary that these parameters put at infinity.
constexpr double kTiny = 1e-100;

Expr expm1_over(Expr rate, Expr argument) { return rate.is(0) ? argument : call(Op::kExpm1, rate * argument) / rate; }
Expr log1p_over(Expr rate, Expr argument) { return rate.is(0) ? argument : call(Op::kLog1p, rate * argument) / rate; }
Expr unless_constant_off_zero(Expr formula) { return formula.is_constant() ? formula : off_zero(formula, kOffZero); }

void add_bound(Axis& axis, Expr bound, bool is_lower) {
  std::optional<Expr>& end = is_lower ? axis.lower : axis.upper;
  end = !end ? bound : is_lower ? max(*end, bound) : min(*end, bound);
}

// Keeps 1 + rate * w positive.
void bound_where_defined(Axis& axis, Expr rate) {
  if (!rate.is_constant() || rate.node().value > 0) add_bound(axis, -1 / max(rate, kTiny), true);
  if (!rate.is_constant() || rate.node().value < 0) add_bound(axis, 1 / max(-rate, kTiny), false);
}

// The diffusion is scale * base^exponent, for a base that is affine in the state.
Axis power_axis(Expr state, const Factor& factor, const Affine& base, double centre, Expr& scale) {
  Graph& graph = state.graph();
  Axis axis{.coordinate = graph.new_input()};
  const Expr q = unless_constant_off_zero(1 - factor.exponent);
  const Expr at_centre = base.slope * centre + base.intercept;
  const bool turned = at_centre.is_constant() && at_centre.node().value < 0;
  scale = scale * pow(turned ? -at_centre : at_centre, factor.exponent);
  const Expr steepness = base.slope / at_centre;
  if (!steepness.is_constant()) {  // its sign may change, and the chart passes smoothly through a constant diffusion
    const Expr k = off_zero(steepness, kOffZero * kOffZero);
    axis.forward = expm1_over(q * k, log1p_over(k, state - centre));
    axis.inverse = centre + expm1_over(k, log1p_over(q * k, axis.coordinate));
    bound_where_defined(axis, q * k);
    return axis;
  }
  const double k = steepness.node().value;
  const Expr ratio = (state - base.root()) * k;
  const auto state_at = [&](Expr value) { return value / k + base.root(); };
  axis.direction = std::copysign(1.0, k);
  scale = scale * std::abs(k);
  if (q.is_constant() && std::abs(q.node().value) > 0.1) {  // plain powers, which multiply out
    const double exponent = q.node().value;
    graph.assume_positive(axis.coordinate);
    axis.forward = pow(ratio, exponent);
    axis.inverse = state_at(pow(axis.coordinate, 1 / exponent));
    axis.direction *= std::copysign(1.0, exponent);
    axis.lower = graph.constant(0);
    scale = scale * std::abs(exponent);
  } else {
    axis.forward = expm1_over(q, log(ratio));
    axis.inverse = state_at(exp(log1p_over(q, axis.coordinate)));
    bound_where_defined(axis, q);
  }
  return axis;
}

// The diffusion is scale * sqrt(rising * falling).
Axis arcsine_axis(Expr state, const Affine& rising, const Affine& falling, Expr& scale) {
  Graph& graph = state.graph();
  const Expr coordinate = graph.new_input();
  const Expr low = rising.root();
  const Expr high = falling.root();
  scale = scale * sqrt(-rising.slope * falling.slope);
  return {.coordinate = coordinate,
          .forward = 2 * call(Op::kAtan, sqrt(state - low) / sqrt(high - state)),
          .inverse = low + (high - low) * square(call(Op::kSin, coordinate / 2)),
          .lower = graph.constant(0),
          .upper = graph.constant(std::numbers::pi)};
}

// Gives the diffusion's zeros too, at which the axis has its own bounds.
std::optional<Axis> closed_form(const Sde& sde, const ReferencePoint& reference, const std::vector<Factor>& shape,
                                Expr& scale, std::vector<Expr>& zeros) {
  const Expr state = sde.states.front();
  std::vector<Affine> lines;
  for (const Factor& factor : shape) {
    const std::optional<Affine> line = as_affine(factor.base, state);
    if (!line) return std::nullopt;
    lines.push_back(*line);
    zeros.push_back(line->root());
  }
  if (shape.size() == 1) return power_axis(state, shape[0], lines[0], reference.centre.front(), scale);
  if (shape.size() != 2 || !shape[0].exponent.is(0.5) || !shape[1].exponent.is(0.5)) return std::nullopt;
  const auto rises = [&](const Affine& line) { return value_of(line.slope, sde.parameters, reference.parameters) > 0; };
  if (rises(lines[0]) == rises(lines[1])) return std::nullopt;
  if (rises(lines[1])) std::swap(lines[0], lines[1]);
  return arcsine_axis(state, lines[0], lines[1], scale);
}

std::vector<std::size_t> parameters_in(Expr formula, const Sde& sde) {
  std::vector<std::size_t> indices;
  for (std::size_t index = 0; index < sde.parameters.size(); ++index) {
    if (depends_on(formula, sde.parameters[index])) indices.push_back(index);
  }
  return indices;
}

// The ends of the tables serve as the boundaries.
Chart numerical_chart(const Sde& sde, const ReferencePoint& reference, const Scaled& diffusion) {
  Graph& graph = *sde.graph;
  const Expr state = sde.states.front();
  Expr reciprocal = graph.constant(1);
  for (const Factor& factor : diffusion.shape) reciprocal = reciprocal * pow(factor.base, -factor.exponent);
  Chart chart{.scale = diffusion.scale, .parameters = parameters_in(reciprocal, sde)};
  std::vector<Expr> integrands{reciprocal};
  Axis& axis = chart.axes.emplace_back(Axis{.coordinate = graph.new_input()});
  axis.forward = lookup(Op::kFlatLookup, NumericalMap::kCoordinate, state);
  axis.inverse = lookup(Op::kLookup, NumericalMap::kState, axis.coordinate);
  axis.lower = substitute(axis.forward, {{state, graph.constant(-kInfinity)}});
  axis.upper = substitute(axis.forward, {{state, graph.constant(kInfinity)}});
  double number = NumericalMap::kCoordinateSlope;
  for (const std::size_t index : chart.parameters) {
    integrands.push_back(derivative(reciprocal, sde.parameters[index]));
    axis.forward = axis.forward + perturbation(sde.parameters[index]) * lookup(Op::kFlatLookup, number, state);
    number += 2;
  }
  chart.numerical = std::make_shared<NumericalMap>(NumericalMap{
      chart.parameters, Program(sde.parameters, {state}, integrands), ScalarProgram(sde.parameters, {chart.scale}),
      reference.centre.front(), reference.hull.front(), sde.ranges.front(), std::sqrt(reference.longest_duration)});
  return chart;
}

// Boundaries that the drift sets, inside the diffusion's own.
void add_state_bounds(const Sde& sde, const ReferencePoint& reference, std::size_t index,
                      const std::vector<Expr>& zeros, Chart& chart) {
  Axis& axis = chart.axes[index];
  const Expr state = sde.states[index];
  std::vector<Expr> ends;
  for (const double end : {sde.ranges[index].lower, sde.ranges[index].upper}) {
    if (std::isfinite(end)) ends.push_back(sde.graph->constant(end));
  }
  for (const Guard& guard : chart.linear ? guards_of(sde.drift) : std::vector<Guard>()) {
    for (const Factor& factor : factorise(guard.formula)) {
      const std::optional<Affine> line = as_affine(factor.base, state);
      if (line && line->slope.is_constant() && line->intercept.node().has_parameter) ends.push_back(line->root());
    }
  }
  const auto value = [&](Expr formula) { return value_of(formula, sde.parameters, reference.parameters); };
  for (const Expr end : ends) {
    const auto is_end = [&](Expr zero) { return std::abs(value(zero) - value(end)) <= 1e-12 * std::abs(value(end)); };
    const Expr bound = substitute(axis.forward, {{state, end}});
    if (std::any_of(zeros.begin(), zeros.end(), is_end) || !std::isfinite(value(bound))) continue;
    add_bound(axis, bound, (value(end) < reference.centre[index]) == (axis.direction > 0));
  }
}

void add_walls(const Sde& sde, const ReferencePoint& reference, Axis& axis) {
  std::vector<double> places;
  for (const Expr wall : sde.walls) places.push_back(value_of(wall, sde.parameters, reference.parameters));
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!sde.ranges.front().surrounds(places[i])) continue;
    const bool is_lower = places[i] <= (places.size() == 2 ? places[1 - i] : reference.centre.front());
    add_bound(axis, substitute(axis.forward, {{sde.states.front(), sde.walls[i]}}), is_lower == (axis.direction > 0));
  }
}

}  // namespace

double Chart::origin(std::size_t state) const {
  return value_of(axes[state].inverse, {axes[state].coordinate}, std::array{0.0});
}

Replacements Chart::inverses(const Sde& sde) const {
  Replacements inverses;
  for (std::size_t state = 0; state < axes.size(); ++state)
    inverses.emplace_back(sde.states[state], axes[state].inverse);
  return inverses;
}

Expr Chart::perturbed(Expr coordinate, const Sde& sde) const {
  if (!numerical) return coordinate;
  Expr result = coordinate;
  double number = NumericalMap::kSlopeAtCoordinate;
  for (const std::size_t index : parameters) {
    result = result - perturbation(sde.parameters[index]) * lookup(Op::kFlatLookup, number, coordinate);
    number += 2;
  }
  return result;
}

Expr lamperti_drift(const Sde& sde, std::size_t state) {
  return sde.drift[state] / sde.diffusion - 0.5 * derivative(sde.diffusion, sde.states[state]);
}

Chart make_chart(const Sde& sde, const ReferencePoint& reference) {
  Chart chart{.scale = sde.diffusion, .linear = sde.diffusion.is_uniform()};
  std::vector<Expr> zeros;
  if (chart.linear) {
    for (std::size_t index = 0; index < sde.states.size(); ++index) {
      const Expr coordinate = sde.graph->new_input();
      // Values on both sides of zero lose nothing there, and polynomials keep their few terms.
      const double centre = reference.hull[index].surrounds(0) ? 0 : reference.centre[index];
      chart.axes.push_back(
          {.coordinate = coordinate, .forward = sde.states[index] - centre, .inverse = coordinate + centre});
    }
  } else {
    const Scaled diffusion = split_scale(sde.diffusion);
    chart.scale = diffusion.scale;
    const std::optional<Axis> axis = closed_form(sde, reference, diffusion.shape, chart.scale, zeros);
    if (!axis || reference.tabulate) {
      chart = numerical_chart(sde, reference, diffusion);
      add_walls(sde, reference, chart.axes.front());
      return chart;
    }
    chart.parameters = parameters_in(axis->forward, sde);
    chart.axes.push_back(*axis);
  }
  for (std::size_t index = 0; index < chart.axes.size(); ++index) add_state_bounds(sde, reference, index, zeros, chart);
  add_walls(sde, reference, chart.axes.front());
  return chart;
}

}  // namespace bridgefit
