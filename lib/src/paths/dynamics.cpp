#include "paths/dynamics.hpp"

#include <algorithm>
#include <unordered_map>

#include "formula/derivative.hpp"
#include "model/builtin.hpp"
#include "model/factors.hpp"

namespace bridgefit {
namespace {

using Kind = StateChart::Kind;

// A noise that vanishes as a lower power than this is nearer to a square root than to the distance itself.
constexpr double kLeastLogarithmicPower = 0.75;

// formula = rest * base^power, with the greatest power that all its terms share. The base must be positive.
struct Extracted {
  Expr rest;
  double power = 0;
};

Extracted extract(Expr formula, Expr base) {
  std::unordered_map<NodeId, Extracted> found;
  for (const Expr part : parts_of({formula})) {
    Extracted result{part};
    if (part == base) {
      result = {base.graph().constant(1), 1};
    } else if (part.op() == Op::kPower) {
      const auto [rest, power] = found.at(part.first().id());
      if (power != 0) result = {pow(rest, part.node().value), power * part.node().value};
    } else if (part.op() == Op::kMultiply || part.op() == Op::kAdd) {
      const Extracted left = found.at(part.first().id());
      const Extracted right = found.at(part.second().id());
      const double least = std::min(left.power, right.power);
      if (part.op() == Op::kMultiply && (left.power != 0 || right.power != 0)) {
        result = {left.rest * right.rest, left.power + right.power};
      } else if (part.op() == Op::kAdd && least > 0) {
        result = {left.rest * pow(base, left.power - least) + right.rest * pow(base, right.power - least), least};
      }
    }
    found.emplace(part.id(), result);
  }
  return found.at(formula.id());
}

// A place where an affine formula of one state vanishes, and with it all that moves the state at random.
struct End {
  Expr factor;
  Expr place;
  double slope = 1;
  double power = 1;
  bool is_guarded = false;  // a formula is undefined beyond it
};

// A power whose exponent holds a parameter counts as the first.
double vanishing_power(Expr formula, Expr factor) {
  const auto is_free_power = [&](const Factor& one) { return one.base == factor && !one.exponent.is_constant(); };
  return std::ranges::any_of(factorise(formula), is_free_power) ? 1 : extract(formula, factor).power;
}

std::vector<End> ends_of(Expr state, const std::vector<Expr>& movers, const std::vector<Guard>& guards) {
  std::vector<End> ends;
  for (const Expr part : parts_of({movers.front()})) {
    const std::optional<Affine> line = part.op() == Op::kAdd || part == state ? as_affine(part, state) : std::nullopt;
    if (!line || part.is_uniform()) continue;
    // A slope with parameters, as in 1 - x/K, is taken at parameters of 1.
    Replacements ones;
    for (const Expr symbol : parts_of({line->slope})) {
      if (symbol.op() == Op::kParameter) ones.emplace_back(symbol, state.graph().constant(1));
    }
    End end{part, line->root(), substitute(line->slope, ones).node().value, kInfinity};
    for (const Expr mover : movers) end.power = std::min(end.power, vanishing_power(mover, part));
    end.is_guarded = std::ranges::any_of(
        guards, [&](const Guard& guard) { return guard.needs_positive && extract(guard.formula, part).power > 0; });
    if (end.power > 0 && std::abs(end.slope) > 0) ends.push_back(end);
  }
  return ends;
}

// Whether the state may well lie on the end or beyond it.
bool may_pass(const StateSpace& model, std::size_t state, const End& end, std::optional<Interval> known) {
  const auto is_beyond = [&](double value) {
    return end.place.is_constant() && (value - end.place.node().value) * end.slope <= 0;
  };
  const bool is_root = end.power < kLeastLogarithmicPower;
  const auto sums_it = [&](const StateSpace::Observation& one) {
    const auto holds = [&](Expr symbol) { return depends_on(one.law.arguments[0], symbol); };
    return one.law.is_exact() && holds(model.states[state]) && std::ranges::count_if(model.states, holds) > 1;
  };
  // An exact sum of states must stay linear in the coordinates.
  if (std::ranges::any_of(model.observations, sums_it)) return true;
  const auto resets = [&](const StateSpace::Jump& jump) { return jump.state == state && !jump.amount; };
  if (!is_root && is_beyond(0) && std::ranges::any_of(model.jumps, resets)) return true;
  if (const std::optional<StateSpace::Start>& start = model.starts[state]; start && start->law.is_exact() && !is_root) {
    const Expr value = start->law.arguments.front();
    const auto holds = [&](const StateSpace::Input& input) { return depends_on(value, input.value); };
    if (value.is_constant() ? is_beyond(value.node().value) : std::ranges::any_of(model.inputs, holds)) return true;
  }
  return !end.is_guarded && known && (is_beyond(known->lower) || is_beyond(known->upper));
}

bool starts_positive(const std::optional<StateSpace::Start>& start) {
  if (!start) return false;
  if (start->law.is_exact()) return start->law.arguments.front().node().positive;
  return signature_of(*start->law.family).support.lower == 0;
}

class Charter {
 public:
  Charter(const StateSpace& model, const std::vector<std::optional<Interval>>& known, bool charts_noiseless)
      : model_(model),
        graph_(*model.graph),
        guards_(guards_of(model.coefficients())),
        noise_(model.independent_noise()) {
    for (std::size_t state = 0; state < model.states.size(); ++state) {
      std::vector<Expr> movers;
      std::ranges::copy_if(model.noise[state], std::back_inserter(movers), [](Expr entry) { return !entry.is(0); });
      const bool is_noiseless = movers.empty();
      const bool jumps = std::ranges::find(model.jumps, state, &StateSpace::Jump::state) != model.jumps.end();
      if (is_noiseless && charts_noiseless && !jumps && starts_positive(model.starts[state]))
        movers = {model.drift[state]};
      std::vector<End> ends = movers.empty() ? std::vector<End>() : ends_of(model.states[state], movers, guards_);
      std::erase_if(ends, [&](const End& end) {
        return may_pass(model, state, end, known[state]) ||
               (is_noiseless && (end.power < 1 || end.factor != model.states[state]));
      });
      add_chart(model.states[state], ends);
    }
  }

  Dynamics finish() {
    for (std::size_t state = 0; state < model_.states.size(); ++state) transform(state);
    const auto is_free = [&](Expr entry) { return !depends_on_any(entry, dynamics_.coordinates); };
    dynamics_.is_additive =
        std::ranges::all_of(dynamics_.noise, [&](const auto& row) { return std::ranges::all_of(row, is_free); });
    dynamics_.is_linear = dynamics_.is_additive &&
                          std::ranges::all_of(dynamics_.drift, [&](Expr drift) { return dynamics_.is_affine(drift); });
    return dynamics_;
  }

 private:
  // The chart's slope is `factor` times a power of each distance.
  struct Slope {
    Expr factor;
    double power = 0;
    std::vector<std::pair<Expr, double>> distances;  // each with its derivative in the state
  };

  Expr positive_symbol() const {
    const Expr symbol = graph_.new_input();
    graph_.assume_positive(symbol);
    return symbol;
  }

  void add_chart(Expr state, const std::vector<End>& ends) {
    StateChart& chart =
        dynamics_.charts.emplace_back(StateChart{.coordinate = state, .forward = state, .inverse = state});
    Slope& slope = slopes_.emplace_back(Slope{graph_.constant(1)});
    for (const End& end : ends) {
      std::optional<Expr>& place = end.slope > 0 ? chart.lower : chart.upper;
      if (place) continue;
      place = end.place;
      chart.kind = std::max(chart.kind, end.power < kLeastLogarithmicPower ? Kind::kRoot : Kind::kLogarithm);
      const auto [distance, sign] = slope.distances.emplace_back(positive_symbol(), end.slope > 0 ? 1 : -1);
      if (end.factor != state)
        dynamics_.to_distances.emplace_back(end.factor, sign * derivative(end.factor, state) * distance);
      if (slope.distances.size() == 1 || end.factor == state) chart.inverse = end.place + sign * distance;
    }
    if (chart.kind != Kind::kIdentity) {
      dynamics_.to_distances.emplace_back(state, chart.inverse);
      place_distances(state, chart, slope);
      chart.inverse = substitute(chart.inverse, dynamics_.to_coordinates);
    }
    dynamics_.coordinates.push_back(chart.coordinate);
  }

  void place_distances(Expr state, StateChart& chart, Slope& slope) {
    const bool is_root = chart.kind == Kind::kRoot;
    const Expr place = chart.coordinate = is_root ? positive_symbol() : graph_.new_input();
    slope.power = is_root ? -0.5 : -1;
    if (slope.distances.size() == 1) {
      const auto [distance, sign] = slope.distances.front();
      const Expr plain = chart.lower ? state - *chart.lower : *chart.upper - state;
      chart.forward = is_root ? sqrt(plain) : log(plain);
      slope.factor = graph_.constant(is_root ? sign / 2 : sign);
      dynamics_.to_coordinates.emplace_back(distance, is_root ? square(place) : exp(place));
      return;
    }
    const Expr width = *chart.upper - *chart.lower;
    const Expr ratio = (state - *chart.lower) / (*chart.upper - state);
    chart.forward = is_root ? call(Op::kAtan, sqrt(ratio)) : log(ratio);
    slope.factor = is_root ? graph_.constant(0.5) : width;
    for (const auto& [distance, sign] : slope.distances) {
      const Expr wave = call(sign > 0 ? Op::kSin : Op::kCos, place);
      graph_.assume_positive(wave);
      dynamics_.to_coordinates.emplace_back(distance, width * (is_root ? square(wave) : 1 / (1 + exp(-sign * place))));
    }
  }

  // The formula times the chart's slope, with the distances cancelled.
  Expr sloped(Expr formula, const Slope& slope) const {
    Expr rest = substitute(formula, dynamics_.to_distances);
    Expr powers = slope.factor;
    for (const auto& entry : slope.distances) {
      const Extracted extracted = extract(rest, entry.first);
      rest = extracted.rest;
      powers = powers * pow(entry.first, extracted.power + slope.power);
    }
    return rest * powers;
  }

  // Ito's formula. The chart's second derivative is its slope times the sum of power * sign / distance.
  void transform(std::size_t state) {
    const Slope& slope = slopes_[state];
    Expr variance = graph_.constant(0);
    std::vector<Expr>& row = dynamics_.noise.emplace_back();
    for (const Expr entry : noise_[state]) {
      variance = variance + square(row.emplace_back(sloped(entry, slope)));
      row.back() = substitute(row.back(), dynamics_.to_coordinates);
    }
    Expr drift = sloped(model_.drift[state], slope);
    for (const auto& [distance, sign] : slope.distances) {
      Expr ratio = sign * slope.power / 2 / slope.factor;
      for (const auto& other : slope.distances)
        ratio = ratio * pow(other.first, -slope.power - (other.first == distance ? 1 : 0));
      drift = drift + ratio * variance;
    }
    dynamics_.drift.push_back(substitute(drift, dynamics_.to_coordinates));
  }

  const StateSpace& model_;
  Graph& graph_;
  std::vector<Guard> guards_;
  std::vector<std::vector<Expr>> noise_;
  std::vector<Slope> slopes_;
  Dynamics dynamics_;
};

}  // namespace

Expr Dynamics::in_charts(Expr formula) const { return substitute(substitute(formula, to_distances), to_coordinates); }

bool Dynamics::is_affine(Expr formula) const {
  return std::ranges::none_of(
      coordinates, [&](Expr coordinate) { return depends_on_any(derivative(formula, coordinate), coordinates); });
}

// A state without noise keeps its own scale if that leaves the model linear, and so exact.
Dynamics dynamics_of(const StateSpace& model, const std::vector<std::optional<Interval>>& known) {
  Dynamics plain = Charter(model, known, false).finish();
  return plain.is_linear ? plain : Charter(model, known, true).finish();
}

Interval range_of(const StateChart& chart) {
  const auto value = [](std::optional<Expr> end, double open) {
    return end && end->is_constant() ? end->node().value : open;
  };
  return {value(chart.lower, -kInfinity), value(chart.upper, kInfinity)};
}

}  // namespace bridgefit
