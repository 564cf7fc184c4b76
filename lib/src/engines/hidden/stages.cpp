#include "engines/hidden/stages.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formula/derivative.hpp"

namespace bridgefit {
namespace {

// A reference path that misses a value by more than this many sd was made for greater noise.
constexpr double kFarResidual = 5;

std::vector<std::size_t> states_in(const StateSpace& model, Expr formula) {
  std::vector<std::size_t> found;
  for (std::size_t state = 0; state < model.states.size(); ++state) {
    if (depends_on(formula, model.states[state])) found.push_back(state);
  }
  return found;
}

// The exact column that gives a state by itself.
std::optional<std::size_t> pinning_column(const StateSpace& model, std::size_t state) {
  for (std::size_t column = 0; column < model.observations.size(); ++column) {
    const Law& law = model.observations[column].law;
    if (law.is_exact() && states_in(model, law.arguments[0]) == std::vector{state}) return column;
  }
  return std::nullopt;
}

// Noise reaches a state directly, or through the drift from a state that it reaches.
std::vector<bool> reached_by_noise(const StateSpace& model) {
  std::vector<bool> reached(model.states.size());
  for (std::size_t round = 0; round < reached.size(); ++round) {
    for (std::size_t state = 0; state < reached.size(); ++state) {
      reached[state] = reached[state] ||
                       std::ranges::any_of(model.noise[state], [](Expr entry) { return !entry.is(0); }) ||
                       std::ranges::any_of(states_in(model, model.drift[state]),
                                           [&](std::size_t other) { return bool{reached[other]}; });
    }
  }
  return reached;
}

bool is_affine_in(Expr formula, const std::vector<Expr>& symbols) {
  return std::ranges::none_of(symbols,
                              [&](Expr symbol) { return depends_on_any(derivative(formula, symbol), symbols); });
}

class StageBuilder {
 public:
  StageBuilder(const StateSpace& model, const Dynamics& dynamics, const Panel& panel)
      : model_(model),
        dynamics_(dynamics),
        panel_(panel),
        graph_(*model.graph),
        zero_(graph_.constant(0)),
        one_(graph_.constant(1)) {}

  Stages build() {
    stages_.cells = graph_.new_inputs(model_.observations.size());
    stages_.present = graph_.new_inputs(model_.observations.size());
    stages_.numbers = graph_.new_inputs(model_.states.size());
    stages_.is_linear_gaussian = dynamics_.is_linear;
    stages_.start_means = stages_.start_sds = stages_.entry = std::vector(model_.states.size(), zero_);
    for (const std::size_t state : model_.start_order()) add_start(state);
    const std::vector<bool> reached = reached_by_noise(model_);
    for (std::size_t column = 0; column < model_.observations.size(); ++column) {
      if (model_.observations[column].law.is_exact()) {
        add_exact(column, reached);
      } else {
        add_noisy(column);
      }
    }
    for (const StateSpace::Jump& jump : model_.jumps) {
      require_linear(dynamics_.charts[jump.state].kind == StateChart::Kind::kIdentity &&
                     (!jump.amount || dynamics_.is_affine(dynamics_.in_charts(*jump.amount))));
    }
    for (const StateSpace::Varying& varying : model_.varying) {
      stages_.populations.push_back(unconstrain(varying.law, stages_.varying_numbers.emplace_back(graph_.new_input())));
    }
    return std::move(stages_);
  }

 private:
  void require_linear(bool holds) { stages_.is_linear_gaussian = stages_.is_linear_gaussian && holds; }

  Expr to_chart(std::size_t state, Expr value) const {
    return substitute(dynamics_.charts[state].forward, {{model_.states[state], value}});
  }

  // The state's value, from the cell of the column that pins it.
  Expr pinned_value(std::size_t state, std::size_t column) const {
    const Expr formula = model_.observations[column].law.arguments[0];
    return (stages_.cells[column] - substitute(formula, {{model_.states[state], zero_}})) /
           derivative(formula, model_.states[state]);
  }

  // The start's value in the numbers, and the correction of its number's density.
  std::pair<Expr, Expr> draw_start(std::size_t state) {
    Law law = model_.starts[state]->law;
    for (Expr& argument : law.arguments) argument = substitute(argument, start_values_);
    if (law.is_exact()) return {law.arguments[0], zero_};
    const Expr number = stages_.numbers[state];
    const Unconstrained form = unconstrain(law, number, dynamics_.charts[state].lower, dynamics_.charts[state].upper);
    const bool is_dependent = depends_on_any(form.mean + form.sd, stages_.numbers);
    stages_.start_means[state] = is_dependent ? zero_ : form.mean;
    stages_.start_sds[state] = is_dependent ? one_ : form.sd / step(form.sd);
    const Replacements standardised{{number, is_dependent ? form.mean + form.sd * number : number}};
    return {substitute(form.value, standardised), substitute(form.correction, standardised)};
  }

  void add_start(std::size_t state) {
    const std::optional<StateSpace::Start>& start = model_.starts[state];
    auto [value, correction] = start ? draw_start(state) : std::pair(one_, zero_);
    Expr& entry = stages_.entry[state] = start ? to_chart(state, value) : zero_;
    const std::optional<std::size_t> column = pinning_column(model_, state);
    // A normal start is conditioned on an exact value as a step is. Any other is replaced by that value.
    if (column && (!start || (!start->law.is_exact() && !(correction.is(0) && is_affine_in(entry, stages_.numbers))))) {
      const Expr present = is_pinned(model_, panel_, state) ? one_ : stages_.present[*column];
      const Expr pinned = pinned_value(state, *column);
      if (start) add_pinned_density(state, *column, present);
      entry = present * to_chart(state, pinned) + (1 - present) * entry;
      value = present * pinned + (1 - present) * value;
      correction = (1 - present) * correction;
    }
    if (!correction.is(0)) stages_.terms[kStart].push_back({one_, correction, correction});
    require_linear(correction.is(0) && is_affine_in(entry, stages_.numbers));
    start_values_.emplace_back(model_.states[state], value);
  }

  void add_pinned_density(std::size_t state, std::size_t column, Expr present) {
    const Expr slope = derivative(model_.observations[column].law.arguments[0], model_.states[state]);
    const Expr density = dynamics_.in_charts(log_density(model_.starts[state]->law, pinned_value(state, column)) -
                                             log(magnitude(slope)));
    stages_.terms[kEnter].push_back(
        {.present = present, .log_density = density, .guiding = density, .filtered_as_is = true});
    require_linear(!depends_on_any(density, dynamics_.coordinates));
  }

  void add_exact(std::size_t column, const std::vector<bool>& reached) {
    const StateSpace::Observation& observation = model_.observations[column];
    const Expr formula = observation.law.arguments[0];
    const std::vector<std::size_t> states = states_in(model_, formula);
    if (std::ranges::none_of(states, [&](std::size_t state) { return bool{reached[state]}; })) {
      observation.source.refuse(observation.source.formulas[0].begin,
                                "no noise reaches this, so its exact values have no density",
                                fmt::format("add a noise to its equation, or write: observe {} ~ normal(..., tau)",
                                            quoted_name(observation.column)));
    }
    Stages::Constraint constraint{stages_.present[column], formula - stages_.cells[column], zero_, zero_, column};
    if (states.size() == 1) {
      const Expr place = to_chart(states[0], pinned_value(states[0], column));
      constraint.state = states[0];
      constraint.residual = dynamics_.coordinates[states[0]] - place;
      constraint.log_slope = log(magnitude(derivative(place, stages_.cells[column])));
    }
    stages_.constraints[kLast].push_back(constraint);
    const auto has_first = [&](const Panel::Rows& rows) { return rows.has(column, 0); };
    const bool is_replaced = states.size() == 1 && (depends_on(stages_.entry[states[0]], stages_.cells[column]) ||
                                                    stages_.start_sds[states[0]].is(0));
    if (is_replaced || std::ranges::none_of(panel_.series, has_first)) return;
    Replacements entered;
    for (const std::size_t state : states) entered.emplace_back(dynamics_.coordinates[state], stages_.entry[state]);
    constraint.residual = substitute(constraint.residual, entered);
    if (!depends_on_any(constraint.residual, stages_.numbers)) return;
    if (!is_affine_in(constraint.residual, stages_.numbers)) {
      observation.source.refuse(observation.source.formulas[0].begin,
                                "an exact sum in a series' first row needs normal starts for its states",
                                "give them normal starts, or leave the first cell empty");
    }
    stages_.constraints[kStart].push_back(constraint);
  }

  void add_noisy(std::size_t column) {
    Law law = model_.observations[column].law;
    for (Expr& argument : law.arguments) argument = dynamics_.in_charts(argument);
    const Expr cell = stages_.cells[column];
    Stages::Term term{.present = stages_.present[column],
                      .log_density = log_density(law, cell),
                      .information = information_of(law, cell),
                      .error = normal_error(law, cell),
                      .column = column};
    term.guiding =
        law.family == Family::kUniform ? -square(term.error->residual) / term.error->variance / 2 : term.log_density;
    const bool is_normal = law.family == Family::kNormal || law.family == Family::kLognormal;
    const bool is_affine = dynamics_.is_affine(term.error->residual);
    require_linear(is_normal && is_affine && !depends_on_any(term.error->variance, dynamics_.coordinates));
    if (is_normal && !is_affine) term.shift = shift_towards(*term.error);
    if (std::isinf(signature_of(*law.family).support.lower) && !is_affine) term.error = compressed(*term.error, cell);
    stages_.terms[kEnter].push_back(term);
    stages_.terms[kLast].push_back(term);
  }

  // Faint noise pins the point to the value, so a curved observation is expanded there: one damped Newton step away.
  std::vector<Expr> shift_towards(const NormalError& error) const {
    const auto holds = [&](Expr coordinate) { return depends_on(error.residual, coordinate); };
    if (std::ranges::count_if(dynamics_.coordinates, holds) != 1) return {};
    std::vector shift(dynamics_.coordinates.size(), zero_);
    const auto coordinate = std::ranges::find_if(dynamics_.coordinates, holds);
    const Expr slope = derivative(error.residual, *coordinate);
    const Expr far = square(square(error.residual));
    const Expr miss = error.residual * far / (far + square(kFarResidual * kFarResidual * error.variance));
    shift[coordinate - dynamics_.coordinates.begin()] =
        -miss * slope / (square(slope) + magnitude(miss * derivative(slope, *coordinate)));
    return shift;
  }

  // On a scale that is logarithmic beyond the noise, where the filter's one linear step cannot overshoot a growth.
  static NormalError compressed(const NormalError& error, Expr cell) {
    const Expr unit = 3 * sqrt(error.variance);
    const auto asinh = [&](Expr value) {
      return (2 * step(value) - 1) * log(magnitude(value / unit) + sqrt(square(value / unit) + 1));
    };
    const Expr slope = 1 / sqrt(square(cell) + square(unit));
    return {asinh(cell) - asinh(cell - error.residual), error.variance * square(slope), log(slope)};
  }

  const StateSpace& model_;
  const Dynamics& dynamics_;
  const Panel& panel_;
  Graph& graph_;
  Expr zero_;
  Expr one_;
  Replacements start_values_;
  Stages stages_;
};

}  // namespace

bool is_pinned(const StateSpace& model, const Panel& panel, std::size_t state) {
  const std::optional<std::size_t> column = pinning_column(model, state);
  return column && std::ranges::all_of(panel.series, [&](const Panel::Rows& rows) { return rows.has(*column, 0); });
}

Stages stages_of(const StateSpace& model, const Dynamics& dynamics, const Panel& panel) {
  return StageBuilder(model, dynamics, panel).build();
}

StateSpace with_constant_states(StateSpace model) {
  const Expr zero = model.graph->constant(0);
  Replacements symbols;
  for (const StateSpace::Varying& varying : std::exchange(model.varying, {})) {
    symbols.emplace_back(varying.symbol, model.states.emplace_back(model.graph->new_input()));
    model.drift.push_back(zero);
    model.noise.emplace_back(model.mixing.size(), zero);
    model.starts.emplace_back(StateSpace::Start{varying.law, varying.source});
  }
  const auto replace = [&](std::vector<Expr>& formulas) {
    for (Expr& formula : formulas) formula = substitute(formula, symbols);
  };
  replace(model.drift);
  std::ranges::for_each(model.noise, replace);
  std::ranges::for_each(model.mixing, replace);
  for (StateSpace::Observation& observation : model.observations) replace(observation.law.arguments);
  for (std::optional<StateSpace::Start>& start : model.starts) {
    if (start) replace(start->law.arguments);
  }
  for (StateSpace::Jump& jump : model.jumps) {
    if (jump.amount) jump.amount = substitute(*jump.amount, symbols);
  }
  return model;
}

}  // namespace bridgefit
