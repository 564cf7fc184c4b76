#include "engines/bridge/likelihood_plan.hpp"

#include <algorithm>
#include <cmath>

#include "model/factors.hpp"
#include "support/quadrature.hpp"

namespace bridgefit {
namespace {

// A value in a chart that moves: inputs for the value and for its derivatives, joined into one formula.
Expr moving_value(const Action& action, std::vector<Expr>& inputs) {
  Expr value = inputs.emplace_back(action.sde.graph->new_input());
  for (const std::size_t index : action.chart.parameters) {
    value = value + perturbation(action.sde.parameters[index]) * inputs.emplace_back(action.sde.graph->new_input());
  }
  return value;
}

SumTerm node_term(const Action& action, bool corrected) {
  Graph& graph = *action.sde.graph;
  SumTerm term{.fixed = graph.new_inputs(kLines + action.states()),
               .moving = graph.new_inputs(action.states()),
               .may_expand = action.formulas.may_expand() && !action.chart.moves(),
               .repeating = kLines};
  const std::vector<Expr> nodes = graph.new_inputs(action.states());
  for (std::size_t state = 0; state < nodes.size(); ++state) {
    const Expr line = action.chart.moves() ? moving_value(action, term.moving) : term.fixed[kLines + state];
    term.definitions.emplace_back(nodes[state],
                                  action.chart.perturbed(line + action.chart.scale * term.moving[state], action.sde));
  }
  const NodeWeights weights{term.fixed[kPlainWeight], corrected ? term.fixed[kCorrectionWeight] : graph.constant(0),
                            term.fixed[kWallWeight]};
  term.formula = -action.formulas.energy(nodes, term.fixed[kNodeMargin], weights);
  return term;
}

// The symbols in which terms that hold no path are written: coordinates where they are centred and fixed.
std::vector<Expr> observation_symbols(const Action& action, bool in_chart) {
  std::vector<Expr> symbols = action.sde.states;
  for (std::size_t state = 0; state < symbols.size() && in_chart; ++state)
    symbols[state] = action.chart.axes[state].coordinate;
  return symbols;
}

SumTerm weighted_term(const Action& action, Expr formula, bool in_chart) {
  SumTerm term{.fixed = observation_symbols(action, in_chart), .may_expand = action.formulas.may_expand()};
  term.formula = term.fixed.emplace_back(action.sde.graph->new_input()) * formula;
  return term;
}

bool ends_are_in_chart(const Action& action) { return !action.chart.moves() && !action.chart.numerical; }

SumTerm end_term(const Action& action) {
  const bool in_chart = ends_are_in_chart(action);
  return weighted_term(action, -(in_chart ? action.formulas.integrand() : action.formulas.integrand_in_states()),
                       in_chart);
}

// Observations keep their margin at the reference point's parameters, which lets the sum separate.
Program end_input_program(const Action& action) {
  std::vector<Expr> inputs = action.sde.states;
  const Expr margin = inputs.emplace_back(action.sde.graph->new_input());
  std::vector<Expr> placed;
  for (const Axis& axis : action.chart.axes) placed.push_back(axis.forward);
  const Replacements clamped = action.formulas.clamp(placed, margin);
  std::vector<Expr> outputs;
  for (const Axis& axis : action.chart.axes) {
    outputs.push_back(substitute(ends_are_in_chart(action) ? axis.coordinate : axis.inverse, clamped));
  }
  return {action.sde.parameters, inputs, outputs};
}

SumTerm transition_term(const Action& action) {
  SumTerm term{.fixed = action.sde.graph->new_inputs(kTransitionColumns), .may_expand = !action.chart.moves()};
  const Expr squared_step = action.chart.moves() ? square(moving_value(action, term.moving)) : term.fixed[kSquaredStep];
  // The Jacobian at the second end, and half the change over the segment from the Lamperti drift's primitive.
  const Scaled diffusion = split_scale(action.sde.diffusion);
  Expr log_diffusion = static_cast<double>(action.states()) * log(diffusion.scale);
  for (const Factor& factor : diffusion.shape) {
    const auto log_at = [&](Expr end) { return log(substitute(factor.base, {{action.sde.states[0], end}})); };
    log_diffusion = log_diffusion +
                    factor.exponent * (1.5 * log_at(term.fixed[kSecondValue]) - 0.5 * log_at(term.fixed[kFirstValue]));
  }
  term.formula = -0.5 * (term.fixed[kWeightOverDuration] * squared_step) / square(action.chart.scale) -
                 term.fixed[kWeight] * log_diffusion;
  return term;
}

// For several states, the primitive itself; for one, what is integrated to give it.
Expr primitive_formula(const Action& action) {
  const Sde& sde = action.sde;
  Expr formula = (sde.potential ? -*sde.potential : sde.drift.front()) / square(sde.diffusion);
  for (std::size_t state = 0; state < sde.states.size() && action.chart.linear; ++state) {
    formula = substitute(formula, {{sde.states[state], action.chart.axes[state].inverse}});
  }
  return formula;
}

// Appends Gauss-Legendre panels, halved until they agree to seven digits at the reference point's parameters.
class Panels {
 public:
  explicit Panels(const Action& action) : parameters_(action.reference.parameters) {
    std::vector<Expr> symbols = action.sde.parameters;
    symbols.push_back(observation_symbols(action, action.chart.linear).front());
    integrand_ = ScalarProgram(symbols, {primitive_formula(action)});
    slots_ = integrand_.initial_slots();
    parameters_.push_back(0);
  }

  void cover(double from, double to, std::vector<double>& places, std::vector<double>& weights) {
    constexpr int kMostPanels = 4000;
    std::vector<std::pair<double, double>> pending{{from, to}};
    for (int panels = 0; !pending.empty(); ++panels) {
      const auto [left, right] = pending.back();
      const double middle = (left + right) / 2;
      pending.pop_back();
      double size = 0;
      const double error = integral(left, right, size) - integral(left, middle, size) - integral(middle, right, size);
      if (std::abs(error) > 1e-7 * size && panels < kMostPanels) {
        pending.insert(pending.end(), {{left, middle}, {middle, right}});
        continue;
      }
      for (const double start : {left, middle}) {
        for (const auto& [place, weight] : rule_) {
          places.push_back(start + place * (middle - left));
          weights.push_back(weight * (middle - left));
        }
      }
    }
  }

 private:
  double integral(double left, double right, double& size) {
    double sum = 0;
    for (const auto& [place, weight] : rule_) {
      parameters_.back() = left + place * (right - left);
      integrand_.forward(parameters_, slots_);
      const double term = weight * (right - left) * slots_[integrand_.slot_of(0)];
      sum += term;
      size += std::abs(term);
    }
    return sum;
  }

  std::vector<QuadraturePoint> rule_ = gauss_legendre(8);
  ScalarProgram integrand_;
  std::vector<double> parameters_;
  std::vector<double> slots_;
};

std::vector<std::vector<double>> primitive_points(const Action& action, const Data& data) {
  std::vector<std::vector<double>> columns(weight_column(action) + 1);
  std::optional<Panels> panels;
  if (!action.sde.potential) panels.emplace(action);
  for (const Series& series : data.series) {
    if (series.times.size() < 2) continue;
    for (std::size_t state = 0; state < action.states(); ++state) {
      const double centre = action.chart.linear ? action.chart.origin(state) : 0;
      const double first = series.values[state].front() - centre;
      const double last = series.values[state].back() - centre;
      if (panels) {
        panels->cover(first, last, columns[state], columns.back());
      } else {
        columns[state].insert(columns[state].end(), {first, last});
      }
    }
    if (!panels) columns.back().insert(columns.back().end(), {-1, 1});
  }
  return columns;
}

// A bin's columns: its mean start, then the sums over its segments.
enum BinColumn : std::uint8_t {
  kMeanStart,
  kDurations,
  kChanges,
  kSquaresOverDurations,
  kSegmentCount,
  kBinWeight,
  kBinColumns
};

SumTerm binned_term(const Sde& sde) {
  SumTerm term{.fixed = sde.graph->new_inputs(kBinColumns), .may_expand = false};
  term.fixed[kMeanStart] = sde.states.front();
  const Expr drift = sde.states.size() == 1 ? sde.drift.front() : sde.graph->constant(0);
  const Expr exponent =
      drift * (term.fixed[kChanges] - 0.5 * drift * term.fixed[kDurations]) - 0.5 * term.fixed[kSquaresOverDurations];
  term.formula =
      term.fixed[kBinWeight] * (exponent / square(sde.diffusion) - term.fixed[kSegmentCount] * log(sde.diffusion));
  return term;
}

// The bins are narrowest at the extremes, where the formulas change most.
std::vector<std::vector<double>> bins_of(const Segments& segments) {
  constexpr std::size_t kBins = 96;
  std::vector<std::pair<double, std::size_t>> order;
  for (std::size_t segment = 0; segment < segments.size(); ++segment)
    order.emplace_back(segments.value(segments.place_of(segment), 0, 0), segment);
  std::ranges::sort(order);
  std::vector<std::vector<double>> columns(kBinColumns);
  for (std::size_t bin = 1, first = 0; bin <= kBins; ++bin) {
    const double share = static_cast<double>(bin) / kBins;
    const auto end =
        static_cast<std::size_t>(std::ceil(share * share * (3 - 2 * share) * static_cast<double>(order.size())));
    if (end <= first) continue;
    std::array<double, kBinColumns> sums{};
    for (const auto& [start, segment] : std::span(order).subspan(first, end - first)) {
      const Segments::Place place = segments.place_of(segment);
      const double change = segments.value(place, 0, 1) - start;
      sums[kMeanStart] += start - order[first].first;
      sums[kDurations] += segments.duration(place);
      sums[kChanges] += change;
      sums[kSquaresOverDurations] += change * change / segments.duration(place);
      ++sums[kSegmentCount];
    }
    sums[kMeanStart] = order[first].first + sums[kMeanStart] / sums[kSegmentCount];
    sums[kBinWeight] = 1;
    for (std::size_t column = 0; column < kBinColumns; ++column) columns[column].push_back(sums[column]);
    first = end;
  }
  return columns;
}

}  // namespace

LikelihoodPlan::LikelihoodPlan(const Action& action, const Segments& segments)
    : corrected_nodes(action.sde.parameters, node_term(action, action.kind == ActionKind::kFourthOrder)),
      plain_nodes(action.sde.parameters, node_term(action, false)),
      ends(action.sde.parameters, end_term(action)),
      transitions(action.sde.parameters, transition_term(action)),
      primitive(action.sde.parameters, weighted_term(action, primitive_formula(action), action.chart.linear)),
      binned(action.sde.parameters, binned_term(action.sde)),
      end_inputs(end_input_program(action)),
      primitive_inputs(primitive_points(action, segments.data())) {
  pathless_terms_separate = !action.chart.moves() && transitions.separates() && ends.separates();
  if (action.states() == 1 && !pathless_terms_separate) bins = bins_of(segments);
}

}  // namespace bridgefit
