#include "engines/hidden/trials.hpp"

#include <algorithm>
#include <cmath>

#include "engine/fitted_equations.hpp"
#include "engine/fitted_model.hpp"
#include "engine/peaks.hpp"
#include "engine/tries.hpp"
#include "engines/hidden/walker.hpp"
#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "formula/scalar_program.hpp"
#include "support/special_functions.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// The filter's work grows as the cube of the states, and soon passes that of the bridges.
constexpr std::size_t kMostTrialStates = 6;
constexpr double kMostStepsOnAverage = 4;
// The source's size is in units of a rough guess. Its prior is wide enough not to matter.
constexpr double kFirstSize = 0.7;
constexpr double kPriorSize = 10;
// In posterior sd. A filter whose own peak lies further from the fit is no stand-in for the model.
constexpr double kMostDisagreement = 3;

// A model with one more parameter, the source's size, after the others.
struct Extended {
  explicit Extended(const FitResult& result)
      : model(fitted_equations(result)),
        priors(described_priors(model, result.model)),
        panel(panel_of(model, result.data)),
        known(known_values(model, panel)),
        size(model.parameters.emplace_back(model.graph->new_parameter())) {}

  void build() {
    known.resize(model.states.size());
    dynamics = dynamics_of(model, known);
    stages = stages_of(model, dynamics, panel);
  }

  StateSpace model;
  std::vector<ParameterPrior> priors;  // without the size's
  Panel panel;
  std::vector<std::optional<Interval>> known;
  Expr size;
  Dynamics dynamics;
  Stages stages;
};

bool may_try(const FitResult& result) {
  return !result.model.equations.empty() && result.model.walls.empty() &&
         result.model.states.size() + result.model.varying.size() <= kMostTrialStates &&
         std::ranges::none_of(result.data.series, [](const Series& series) { return series.times.empty(); });
}

// About as many steps as the fit took, unless none are needed.
std::vector<std::uint32_t> trial_steps(const Programs& programs, const Panel& panel, const FitResult& result) {
  double covered = 0;
  for (const Panel::Rows& rows : panel.series) covered += rows.times.back() - rows.times.front();
  const double cells = result.discretisation.mean_cells;
  const double steps = std::clamp(cells > 0 ? cells / 2 : kMostStepsOnAverage, 1.0, kMostStepsOnAverage) *
                       static_cast<double>(panel.rows() - panel.series.size());
  return steps_up_to(panel,
                     (programs.table && !programs.table->is_blended) || covered == 0 ? kInfinity : covered / steps);
}

// About a root of the draws' covariance in the coordinates. Beyond those it is the identity.
Matrix draws_basis(const FitResult& result, const ParameterSpace& space, const Values& scales, std::size_t size) {
  // It keeps the correlations of a few draws from being singular.
  constexpr double kRidge = 1e-3;
  std::vector<Values> scores;
  for (const ParameterResult& parameter : result.parameters) {
    Values places;
    for (const Values& chain : parameter.draws) {
      for (const double draw : chain) places.push_back(space.unconstrained(scores.size(), draw));
    }
    Values& own = scores.emplace_back(centred(places));
    const double length = std::sqrt(dot(own, own));
    for (double& score : own) score = length > 0 ? score / length : 0;
  }
  Matrix correlations(size, 1 + kRidge);
  for (std::size_t i = 0; i < scores.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) correlations(i, j) = correlations(j, i) = dot(scores[i], scores[j]);
  }
  Matrix basis = power_of(correlations, 0.5);
  for (std::size_t i = 0; i < scales.size() * size; ++i) basis.entries()[i] *= scales[i / size];
  return basis;
}

// The trial's `sd` is the size.
std::optional<Trial> compare_peaks(const Extended& extended, const FitResult& result, const Monitor& monitor) {
  const Programs programs(extended.model, extended.dynamics, extended.stages, Programs::Purpose::kFiltering);
  const Latents latents(
      programs, std::make_shared<Timeline>(programs, extended.panel, trial_steps(programs, extended.panel, result)));
  const ParameterSpace plain(extended.priors);
  std::vector<ParameterPrior> priors = extended.priors;
  const Prior size_prior("normal", {0, kPriorSize});
  priors.push_back({size_prior});
  const ParameterSpace wider(priors);
  Walkers walkers(programs, wider, Machine::lanes_for(2 * wider.size()), monitor);

  // The fit's medians and spreads, in the coordinates.
  Values centre;
  Values scales;
  for (const ParameterResult& parameter : result.parameters) {
    const auto place = [&, index = centre.size()](double value) { return plain.unconstrained(index, value); };
    scales.push_back((place(parameter.summary.q95) - place(parameter.summary.q5)) / (2 * normal_quantile(0.95)));
    centre.push_back(place(parameter.summary.q50));
  }
  const std::optional<Mode> without = PeakSearch(plain, [&](std::span<const double> points, std::span<double> values) {
                                        Values padded;
                                        for (std::size_t i = 0; i < points.size(); ++i) {
                                          padded.push_back(points[i]);
                                          if ((i + 1) % plain.size() == 0) padded.push_back(0);
                                        }
                                        walkers.add_up(latents, Measure::kFilter, padded, values);
                                      }).summit(centre, draws_basis(result, plain, scales, plain.size()));
  if (!without) return std::nullopt;
  Trial trial{.is_exact = extended.stages.is_linear_gaussian};
  for (std::size_t i = 0; i < centre.size() && !trial.is_exact; ++i) {
    if (!(std::abs(without->centre[i] - centre[i]) < kMostDisagreement * scales[i])) return std::nullopt;
  }
  // A pooled fit that has taken the source up in its drift may lie at another peak, so the priors' centre is a start
  // too.
  PeakSearch search(wider, [&](std::span<const double> points, std::span<double> values) {
    walkers.add_up(latents, Measure::kFilter, points, values);
  });
  const auto sized = [](Values start) {
    start.push_back(kFirstSize);
    return start;
  };
  std::optional<Mode> with = search.summit(sized(without->centre), draws_basis(result, plain, scales, wider.size()));
  if (result.data.series.size() > 1) {
    std::optional<Mode> peak = search.climb(sized(central_try(plain, {})));
    if (peak && (!with || peak->log_density > with->log_density)) with = std::move(peak);
  }
  if (!with) return std::nullopt;
  trial.log_ratio = with->log_density - size_prior.log_density(0).value - without->log_density;
  if (!(trial.log_ratio > 0)) return std::nullopt;

  trial.sd = std::abs(with->centre.back());
  Values moved = centre;
  for (std::size_t i = 0; i < centre.size(); ++i) moved[i] += with->centre[i] - without->centre[i];
  for (std::size_t i = 0; i < centre.size(); ++i) {
    trial.moves.push_back({result.parameters[i].name, std::fmax(std::abs(moved[i] - centre[i]) / scales[i], 0),
                           result.parameters[i].summary.q50, plain.constrained(moved)[i]});
  }
  std::ranges::stable_sort(trial.moves, std::greater(), &Trial::Move::shift);
  return trial;
}

// The sd of noise that would explain all of a column's changes.
double largest_noise(const Panel& panel, std::size_t column, bool is_relative) {
  Values changes;
  for (const Panel::Rows& rows : panel.series) {
    double before = kNaN;
    for (const double cell : rows.cells[column]) {
      if (std::isnan(cell)) continue;
      if (!std::isnan(before)) changes.push_back(is_relative ? std::log(cell / before) : cell - before);
      before = cell;
    }
  }
  return std::sqrt(dot(centred(changes), centred(changes)) / static_cast<double>(2 * changes.size()));
}

bool is_logged(const Extended& extended, std::size_t column) {
  const std::vector<Expr>& states = extended.model.states;
  const auto state = std::ranges::find(states, extended.model.observations[column].law.arguments[0]);
  if (state == states.end()) return false;
  const StateChart& chart = extended.dynamics.charts[state - states.begin()];
  return chart.kind == StateChart::Kind::kLogarithm && chart.lower && chart.lower->is(0) && !chart.upper;
}

// The parameter that pushes a state the same way in most rows, as a level does.
std::optional<std::size_t> level_parameter(const StateSpace& model, const Panel& panel, const FitResult& result) {
  constexpr std::size_t kRowsOfASeries = 20;
  constexpr std::size_t kSeries = 20;
  std::vector<Expr> slopes;
  for (const Expr parameter : std::span(model.parameters).first(result.parameters.size())) {
    for (const Expr drift : model.drift) slopes.push_back(derivative(drift, parameter));
  }
  const ScalarProgram program(model.symbols(), slopes);
  Values sums(slopes.size());
  Values squares = sums;
  Values point = central_draw(result);
  for (std::size_t series = 0; series < std::min(panel.series.size(), kSeries); ++series) {
    const Forcing& forcing = panel.series[series].forcing;
    for (std::size_t row = 0; row < forcing.times.size(); row += 1 + forcing.times.size() / kRowsOfASeries) {
      point.resize(model.parameters.size());
      for (std::size_t state = 0; state < model.states.size(); ++state)
        point.push_back(state_path(result, series, state)[row]);
      for (const Values& input : forcing.values) point.push_back(input[row]);
      point.insert(point.end(), {forcing.times[row], 1});
      const Values values = program(point);
      for (std::size_t i = 0; i < sums.size(); ++i) {
        sums[i] += values[i];
        squares[i] += values[i] * values[i];
      }
    }
  }
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = std::fmax(sums[i] * sums[i] / squares[i], 0);
  const auto best = std::ranges::max_element(sums);
  return *best > 0 ? std::optional((best - sums.begin()) / model.drift.size()) : std::nullopt;
}

}  // namespace

std::optional<Trial> try_noise(const FitResult& result, const Monitor& monitor) {
  if (!may_try(result) || (!result.model.varying.empty() && result.model.engine != "kalman")) return std::nullopt;
  Extended extended(result);
  StateSpace& model = extended.model;
  const auto is_exact = [](const StateSpace::Observation& one) { return one.law.is_exact(); };
  const auto exact = static_cast<std::size_t>(std::ranges::count_if(model.observations, is_exact));
  // The filter learns little of a hidden state that sets another's noise.
  if (exact == 0 || (result.model.engine == "guided" && exact < model.states.size())) return std::nullopt;
  model = with_constant_states(std::move(model));
  extended.build();
  Stages& stages = extended.stages;
  for (const Stage kind : {kStart, kLast}) {
    for (Stages::Constraint& constraint : stages.constraints[kind]) {
      const bool is_relative = is_logged(extended, constraint.column);
      const double unit = largest_noise(extended.panel, constraint.column, is_relative);
      if (!(unit > 0)) return std::nullopt;
      const Expr sd = unit * extended.size * exp((is_relative ? 0 : 1) * constraint.log_slope);
      constraint.variance = square(sd);
      // A state that starts at its first value is off by that value's noise.
      for (std::size_t state = 0; state < model.states.size() && kind == kLast; ++state) {
        if (model.starts[state] || !depends_on(stages.entry[state], stages.cells[constraint.column])) continue;
        stages.start_sds[state] = model.graph->constant(1);
        stages.entry[state] = stages.entry[state] + sd * stages.numbers[state];
      }
    }
  }
  std::optional<Trial> trial = compare_peaks(extended, result, monitor);
  if (!trial) return trial;
  const std::size_t column = stages.constraints[kLast].front().column;
  trial->is_relative = is_logged(extended, column);
  trial->sd *= largest_noise(extended.panel, column, trial->is_relative);
  return trial;
}

std::optional<Trial> try_levels(const FitResult& result, const Monitor& monitor) {
  if (!may_try(result) || result.data.series.size() < 2 || !result.model.varying.empty()) return std::nullopt;
  Extended extended(result);
  StateSpace& model = extended.model;
  const std::optional<std::size_t> level = level_parameter(model, extended.panel, result);
  if (!level) return std::nullopt;
  // About the error of one series' own estimate.
  const Summary& pooled = result.parameters[*level].summary;
  const double unit = (pooled.q95 - pooled.q5) / 3 * std::sqrt(static_cast<double>(result.data.series.size()));
  const Expr own = std::exchange(model.parameters[*level], model.graph->new_parameter());
  // A start's sd must be above 0.
  const Expr sd = unit * sqrt(square(extended.size) + 1e-12);
  model.varying.push_back({model.names[*level], own, {Family::kNormal, {model.parameters[*level], sd}}});
  model = with_constant_states(std::move(model));
  extended.build();
  std::optional<Trial> trial = compare_peaks(extended, result, monitor);
  if (!trial) return trial;
  trial->sd *= unit;
  trial->varied = result.parameters[*level].name;
  return trial;
}

}  // namespace bridgefit
