#include "engines/bridge/segments/step_error.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "formula/derivative.hpp"
#include "paths/basis.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// Halving the cells removes 15/16 of a fourth-order error.
constexpr double kRichardson = 16.0 / 15;
// Gauss-Hermite points for a node. Fewer halve or double the estimate for a double well, whose g has steep walls.
constexpr int kPoints = 7;
constexpr int kPointsIfQuadratic = 5;
constexpr int kPointsIfCoarse = 15;
constexpr double kLargestLog = 500;

// The mean effect of the Brownian fluctuation that a straight cell leaves out, to first order.
Expr fluctuation_of(const Action& action, const PairProgram::Symbols& pair) {
  Expr curvature = action.sde.graph->constant(0);
  for (std::size_t state = 0; state < action.states(); ++state)
    curvature = curvature + action.formulas.curvature(state);
  const Expr in_pair = square(pair.step) * (pair.step * action.formulas.slope_squared() / 12 - curvature / 6);
  return substitute(in_pair, action.formulas.clamp(pair.middle, PathFormulas::kMargin * sqrt(pair.step)));
}

// What going along one state at a time misses. Where g is quadratic with Hessian H, a pair of cells that moves by d has
// the log ratio h^3 |H d|^2 / 180 - h^4 tr(H^2) / 90 + 2 h^5 g' H g' / 135. These are its terms in mixed derivatives.
Expr coupling_of(const Action& action, const PairProgram::Symbols& pair) {
  const Expr step = pair.step;
  const auto move = [&](std::size_t state) { return (pair.right[state] - pair.left[state]) / action.chart.scale; };
  Expr sum = action.sde.graph->constant(0);
  std::vector<Expr> centre;
  for (std::size_t state = 0; state < action.states(); ++state) {
    centre.push_back((pair.left[state] + pair.right[state]) / 2);
    const Expr slope = action.formulas.slope(state);
    Expr mixed_term = action.sde.graph->constant(0);
    for (const std::size_t other : action.nodes[state].neighbours) {
      const Expr entry = action.chart.scale * derivative(slope, action.chart.axes[other].coordinate);
      mixed_term = mixed_term + entry * move(other);
      sum = sum + step * entry * ((2.0 / 135) * step * slope * action.formulas.slope(other) - entry / 90);
    }
    sum = sum + mixed_term * (mixed_term + 2 * action.formulas.curvature(state) * move(state)) / 180;
  }
  return substitute(step * square(step) * sum, action.formulas.clamp(centre, PathFormulas::kMargin * sqrt(step)));
}

// Gauss-Hermite quadrature over an odd node, centred at the mode under the action.
std::vector<Expr> pair_formulas(const Action& action, std::vector<Expr> nodes, Expr step, std::size_t state,
                                const std::vector<QuadraturePoint>& rule) {
  const PathFormulas& formulas = action.formulas;
  const Expr margin = PathFormulas::kMargin * sqrt(step);
  const Expr weight = (4.0 / 3) * step;
  const Expr sd = sqrt(step / 2);
  const Expr zero = action.sde.graph->constant(0);
  const Replacements clamped = formulas.clamp(nodes, margin);
  // Where g is quadratic, the correction is a multiple of it, and Laplace's method is exact.
  const bool quadratic = action.nodes[state].affine;
  const Expr curvature = substitute(formulas.curvature(state), clamped);
  const Expr whole_weight = quadratic ? weight * (1 + square(step) * curvature / 6) : weight;
  const Expr stiffness = max(1 + whole_weight * (step / 2) * curvature, 0.5);
  Expr peak = -(whole_weight * sd) * substitute(formulas.slope(state), clamped) / stiffness;
  const NodeWeights weights{weight, zero, weight * PathFormulas::kWallStiffness / square(step)};
  // The other states' parts of the correction answer to their own fluctuations.
  const Expr correction = weight * square(step * formulas.slope(state)) / 12;
  const Expr line = nodes[state];
  const auto energy_at = [&](Expr place) {
    nodes[state] = line + place * (action.chart.scale * sd);
    return formulas.energy(nodes, margin, weights, state) + substitute(correction, formulas.clamp(nodes, margin));
  };
  if (quadratic) return {-(energy_at(peak) + (square(peak) + log(stiffness)) / 2), peak};
  // Near an inflection, Newton's step can land far up a wall.
  peak = peak * bridgefit::step(energy_at(zero) - energy_at(peak) - square(peak) / 2);
  const Expr central = energy_at(peak);
  Expr mean = zero;
  for (const auto& [score, share] : rule)
    mean = mean +
           share * exp(min(central - energy_at(peak + score) - score * peak, action.sde.graph->constant(kLargestLog)));
  return {log(mean) - central - square(peak) / 2, peak};
}

// Evaluates a state's programs with the other states held at the pairs' middles.
class Along {
 public:
  Along(const Pairs& pairs, std::size_t states, std::size_t state) : state_(state), peaks_(pairs.size()) {
    for (std::size_t other = 0; other < states; ++other) inputs_.push_back(pairs.middle(other));
    inputs_.push_back(nullptr);
  }

  // Adds `share` times the first output to `sums`.
  void add(double share, const Evaluator& evaluator, const double* own, const double* step, Column& sums) {
    inputs_[state_] = own;
    inputs_.back() = step;
    values_.resize(sums.size());
    const std::array<double*, 2> outputs{values_.data(), peaks_.data()};
    evaluator.evaluate({inputs_.data(), outputs.data()}, sums.size());
    blend(1, sums.data(), share, values_.data(), sums.data(), sums.size());
  }
  const Column& peaks() const { return peaks_; }

 private:
  std::size_t state_;
  std::vector<const double*> inputs_;
  Column values_;
  Column peaks_;
};

}  // namespace

StepError::StepError(const Action& action, bool may_be_coarse) : action_(action) {
  if (action.kind == ActionKind::kTruncated) {
    by_formula_.emplace(action,
                        [&](const PairProgram::Symbols& pair) { return std::vector{fluctuation_of(action, pair)}; });
    return;
  }
  Graph& graph = *action.sde.graph;
  const std::vector<Expr> inputs = graph.new_inputs(action.states() + 1);
  const std::vector<Expr> nodes(inputs.begin(), inputs.end() - 1);
  const Expr step = inputs.back();
  for (std::size_t state = 0; state < action.states(); ++state) {
    const NodeWeights weights{step, graph.constant(0), graph.constant(0)};
    const Expr energy = action.formulas.energy(nodes, PathFormulas::kMargin * sqrt(step), weights, state);
    const int points = may_be_coarse ? kPointsIfCoarse : action.nodes[state].affine ? kPointsIfQuadratic : kPoints;
    const std::vector<QuadraturePoint> rule = gauss_hermite(points);
    states_.push_back({Program(action.sde.parameters, inputs, {energy}),
                       Program(action.sde.parameters, inputs, pair_formulas(action, nodes, step, state, rule)), rule});
  }
  if (action.states() == 1) return;
  by_formula_.emplace(action, [&](const PairProgram::Symbols& pair) { return std::vector{coupling_of(action, pair)}; });
}

double StepError::log_ratio(const Paths& paths) const { return sum_of(log_ratios(paths)); }

std::vector<double> StepError::log_ratios(const Paths& paths) const {
  std::vector<double> ratios(paths.segments().size());
  if (by_formula_) ratios = (*by_formula_)(paths).front();
  for (std::size_t state = 0; state < states_.size(); ++state) {
    const std::vector<double> gains = refinement_gains(paths, state);
    for (std::size_t segment = 0; segment < gains.size(); ++segment) ratios[segment] += kRichardson * gains[segment];
  }
  return ratios;
}

// The sum over the pairs of cells of log(their kernel in four cells / their kernel in two), inner nodes integrated out.
std::vector<double> StepError::refinement_gains(const Paths& paths, std::size_t state) const {
  const Evaluator energy = paths.action().evaluator(states_[state].energy);
  const Evaluator pair = paths.action().evaluator(states_[state].pair);
  const std::vector<QuadraturePoint>& rule = states_[state].rule;
  std::vector<double> gains(paths.segments().size());
  for_each_batch(paths, [&](std::size_t /*index*/, const Pairs& pairs) {
    const std::size_t size = pairs.size();
    const std::array<const double*, 2> ends{pairs.left(state), pairs.right(state)};
    Along along(pairs, action_.states(), state);
    Column gain(size);
    Column centre(size);
    Column half_step(size);
    blend(0.5, ends[0], 0.5, ends[1], centre.data(), size);
    multiply(0.5, pairs.step(), half_step.data(), size);
    for (const double* end : ends) along.add(1.0 / 6, energy, end, pairs.step(), gain);
    along.add(-1, pair, centre.data(), pairs.step(), gain);
    const Column peaks = along.peaks();

    std::vector<Column> terms(rule.size(), gain);
    Column node(size);
    Column quarter(size);
    for (std::size_t point = 0; point < rule.size(); ++point) {
      for (std::size_t i = 0; i < size; ++i) {
        node[i] = centre[i] + paths.action().scale() * std::sqrt(half_step[i]) * (peaks[i] + rule[point].place);
        terms[point][i] -= peaks[i] * (peaks[i] / 2 + rule[point].place);
      }
      along.add(-1.0 / 3, energy, node.data(), pairs.step(), terms[point]);
      for (const double* end : ends) {
        blend(0.5, end, 0.5, node.data(), quarter.data(), size);
        along.add(1, pair, quarter.data(), half_step.data(), terms[point]);
      }
    }
    for (std::size_t i = 0; i < size; ++i) {
      double ratio = 0;
      for (std::size_t point = 0; point < rule.size(); ++point) {
        ratio += rule[point].weight * std::exp(std::clamp(terms[point][i], -kLargestLog, kLargestLog));
      }
      gain[i] = std::log(ratio);
    }
    const std::vector<double> sums = pairs.segment_sums(gain.data());
    for (std::size_t lane = 0; lane < sums.size(); ++lane) gains[pairs.batch().segments[lane]] = sums[lane];
  });
  return gains;
}

}  // namespace bridgefit
