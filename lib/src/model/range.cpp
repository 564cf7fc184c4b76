#include "model/range.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bridgefit/error.hpp"
#include "formula/algebra.hpp"
#include "formula/program.hpp"
#include "model/factors.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// The search for a zero takes steps that grow geometrically from a millionth of the scale to a billion times it.
constexpr int kSearchSteps = 7000;
constexpr double kStepGrowth = 1.005;

bool depends_only_on(Expr formula, Expr state) {
  const std::vector<Expr> parts = parts_of({formula});
  return !formula.is_uniform() && !formula.node().has_parameter &&
         std::none_of(parts.begin(), parts.end(), [&](Expr part) { return part.op() == Op::kInput && part != state; });
}

// The nearest point, in the given direction, at which the formula leaves the sign that it has at `start`.
double nearest_zero(Expr formula, Expr state, double start, double scale, double direction) {
  const ScalarProgram program({state}, {formula});
  const auto value_at = [&](double point) { return program(std::span(&point, 1)).front(); };
  const double sign = std::copysign(1.0, value_at(start));
  std::vector<double> points{start};
  for (double step = scale * 1e-6; points.size() < kSearchSteps; step *= kStepGrowth) {
    points.push_back(start + direction * step);
  }
  const Program block({}, {state}, {formula});
  const std::vector<double> values = Evaluator(block, {})({points}).front();
  const auto outside =
      std::find_if(values.begin() + 1, values.end(), [&](double value) { return !(sign * value > 0); });
  if (outside == values.end() || std::abs(outside[-1]) > 1e200 || std::abs(outside[-1]) < 1e-200) {
    return direction * kInfinity;  // no zero, or only an overflow or an underflow
  }
  double inner = points[outside - values.begin() - 1];
  double outer = points[outside - values.begin()];
  if (inner * outer <= 0 && !(sign * value_at(0) > 0) && sign * value_at(inner * 1e-12) > 0) return 0;
  for (double middle = (inner + outer) / 2; middle != inner && middle != outer; middle = (inner + outer) / 2) {
    (sign * value_at(middle) > 0 ? inner : outer) = middle;
  }
  return outer;
}

// The formulas in one state alone that must not vanish, and those that must be positive.
struct Conditions {
  std::vector<Expr> nonzero;
  std::vector<Expr> positive;

  bool hold_at(Expr state, double point) const {
    const auto value = [&](Expr formula) { return value_of(formula, {state}, std::span(&point, 1)); };
    return std::all_of(nonzero.begin(), nonzero.end(), [&](Expr part) { return std::abs(value(part)) > 0; }) &&
           std::all_of(positive.begin(), positive.end(), [&](Expr part) { return value(part) > 0; });
  }
};

Conditions conditions_on(const Sde& sde, Expr state) {
  std::vector<Expr> formulas = sde.drift;
  formulas.push_back(sde.diffusion);
  if (sde.potential) formulas.push_back(*sde.potential);
  std::vector<Guard> guards = guards_of(formulas);
  guards.push_back({sde.diffusion, false});
  Conditions conditions;
  for (const Guard& guard : guards) {
    if (guard.needs_positive && depends_only_on(guard.formula, state)) conditions.positive.push_back(guard.formula);
    for (const Factor& factor : factorise(guard.formula)) {
      const bool known = std::count(conditions.nonzero.begin(), conditions.nonzero.end(), factor.base) > 0;
      if (known || factor.base.op() == Op::kExp || !depends_only_on(factor.base, state)) continue;
      conditions.nonzero.push_back(factor.base);
    }
  }
  return conditions;
}

// Narrows the state's range, and gives a value inside it.
double confine_state(Sde& sde, std::size_t index, std::vector<double> values) {
  const Expr state = sde.states[index];
  Interval& range = sde.ranges[index];
  const Conditions conditions = conditions_on(sde, state);
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  const double spread = *most - *least;
  for (const double share : {0.5, 0.75, 0.25, 0.95, 0.05, 1.0, 0.0}) {
    const double inside = order_statistic(values, std::lround(share * static_cast<double>(values.size() - 1)));
    if (!range.surrounds(inside) || !conditions.hold_at(state, inside)) continue;
    const double scale = spread > 0 ? spread : std::max(std::abs(inside), 1.0);
    for (const Expr formula : conditions.nonzero) {
      std::vector<double> zeros;
      if (const std::optional<Affine> line = as_affine(formula, state)) {
        zeros = {-line->intercept.node().value / line->slope.node().value + 0.0};
      } else {
        zeros = {nearest_zero(formula, state, inside, scale, -1), nearest_zero(formula, state, inside, scale, 1)};
      }
      for (const double zero : zeros) {
        if (range.surrounds(zero)) (zero < inside ? range.lower : range.upper) = zero;
      }
    }
    return inside;
  }
  if (sde.builtin != nullptr) return 1;  // its range is known, so the caller names the first value outside it
  throw InputError(fmt::format("at {} = {} and the other values given, a formula is undefined or the diffusion is 0",
                               sde.description.states[index], values.front()),
                   "check the formulas against the values' range and unit");
}

// Factors whose sign the parameters do not decide are made positive.
Expr positive_form(Expr diffusion, Expr state, double inside) {
  Expr product = diffusion.graph().constant(1);
  bool turned = false;
  std::vector<Factor> factors = factorise(diffusion);
  for (Factor& factor : factors) {
    const bool negative = !factor.base.node().has_parameter && value_of(factor.base, {state}, {&inside, 1}) < 0;
    product = product * pow(negative ? -factor.base : factor.base, factor.exponent);
    turned |= negative;
  }
  return turned ? product : diffusion;
}

}  // namespace

void confine(Sde& sde, const std::vector<std::vector<double>>& values) {
  Replacements positive_states;
  for (std::size_t index = 0; index < sde.states.size(); ++index) {
    const double inside = confine_state(sde, index, values[index]);
    if (index == 0) sde.diffusion = positive_form(sde.diffusion, sde.states[0], inside);
    if (sde.ranges[index].lower < 0) continue;
    const Expr positive = sde.graph->new_input();
    sde.graph->assume_positive(positive);
    positive_states.emplace_back(std::exchange(sde.states[index], positive), positive);
  }
  for (Expr& drift : sde.drift) drift = substitute(drift, positive_states);
  sde.diffusion = substitute(sde.diffusion, positive_states);
  if (sde.potential) sde.potential = substitute(*sde.potential, positive_states);
}

Interval fixed_walls(const Sde& sde, double typical) {
  std::vector<double> places;
  for (const Expr wall : sde.walls) {
    if (wall.is_constant()) places.push_back(wall.node().value);
  }
  if (places.empty()) return {};
  const auto [lower, upper] = std::ranges::minmax(places);
  if (places.size() == 1) return lower <= typical ? Interval{lower, kInfinity} : Interval{-kInfinity, upper};
  if (lower == upper) throw InputError(fmt::format("both walls stand at {}", lower), "leave room between them");
  return {lower, upper};
}

std::string describe(Interval range) {
  if (range.upper == kInfinity)
    return range.lower == -kInfinity ? "that are finite" : fmt::format("above {:.12g}", range.lower);
  if (range.lower == -kInfinity) return fmt::format("below {:.12g}", range.upper);
  return fmt::format("between {:.12g} and {:.12g}", range.lower, range.upper);
}

}  // namespace bridgefit
