#include "bridge/step_error.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "bridge/basis.hpp"
#include "support/quadrature.hpp"

namespace bridgefit {
namespace {

// Halving the cells removes 15/16 of a fourth-order error.
constexpr double kRichardson = 16.0 / 15;
// Going along one state at a time misses the mixed derivatives. This makes up for them in a rotated pair of states.
constexpr double kCouplingFactor = 3;
constexpr int kOuterPoints = 4;

// The mean effect of the Brownian wiggle that a straight cell leaves out, to first order.
Expr wiggle_of(const Action& action, const PairProgram::Symbols& pair) {
  Expr curvature = action.sde.graph->constant(0);
  for (std::size_t state = 0; state < action.states(); ++state)
    curvature = curvature + action.formulas.curvature(state);
  const Expr in_pair = square(pair.step) * (pair.step * action.formulas.slope_squared() / 12 - curvature / 6);
  return substitute(in_pair, action.formulas.clamp(pair.middle, PathFormulas::kMargin * sqrt(pair.step)));
}

// Gauss-Hermite quadrature over an odd node, centred where the action pulls it.
std::vector<Expr> pair_formulas(const Action& action, std::vector<Expr> nodes, Expr step, std::size_t state) {
  const PathFormulas& formulas = action.formulas;
  const Expr margin = PathFormulas::kMargin * sqrt(step);
  const Expr weight = (4.0 / 3) * step;
  const Expr sd = sqrt(step / 2);
  const Replacements clamped = formulas.clamp(nodes, margin);
  const Expr stiffness = max(1 + weight * (step / 2) * substitute(formulas.curvature(state), clamped), 0.5);
  const Expr peak = -(weight * sd) * substitute(formulas.slope(state), clamped) / stiffness;
  const NodeWeights weights{weight, weight * square(step) / 12, weight * PathFormulas::kWallStiffness / square(step)};
  const Expr centre = nodes[state] + action.chart.scale * sd * peak;
  const auto energy_at = [&](double score) {
    nodes[state] = centre + score * (action.chart.scale * sd);
    return formulas.energy(nodes, margin, weights, state);
  };
  const Expr central = energy_at(0);
  Expr mean = action.sde.graph->constant(0);
  for (const auto& [score, share] : gauss_hermite(5))
    mean = mean + share * exp(central - energy_at(score) - score * peak);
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

StepError::StepError(const Action& action) : action_(action) {
  if (action.kind == ActionKind::kTruncated) {
    wiggle_.emplace(action, [&](const PairProgram::Symbols& pair) { return std::vector{wiggle_of(action, pair)}; });
    return;
  }
  Graph& graph = *action.sde.graph;
  const std::vector<Expr> inputs = graph.new_inputs(action.states() + 1);
  const std::vector<Expr> nodes(inputs.begin(), inputs.end() - 1);
  const Expr step = inputs.back();
  for (std::size_t state = 0; state < action.states(); ++state) {
    const NodeWeights weights{step, graph.constant(0), graph.constant(0)};
    const Expr energy = action.formulas.energy(nodes, PathFormulas::kMargin * sqrt(step), weights, state);
    states_.push_back({Program(action.sde.parameters, inputs, {energy}),
                       Program(action.sde.parameters, inputs, pair_formulas(action, nodes, step, state))});
  }
}

double StepError::log_ratio(const Paths& paths) const {
  const std::vector<double> ratios = log_ratios(paths);
  return std::accumulate(ratios.begin(), ratios.end(), 0.0);
}

std::vector<double> StepError::log_ratios(const Paths& paths) const {
  if (wiggle_) return (*wiggle_)(paths).front();
  std::vector<double> ratios(paths.segments().size());
  for (std::size_t state = 0; state < states_.size(); ++state) {
    const double factor = kRichardson * (action_.nodes[state].neighbours.empty() ? 1 : kCouplingFactor);
    const std::vector<double> gains = refinement_gains(paths, state);
    for (std::size_t segment = 0; segment < gains.size(); ++segment) ratios[segment] += factor * gains[segment];
  }
  return ratios;
}

// The sum over the pairs of cells of log(their kernel in four cells / their kernel in two), inner nodes integrated out.
std::vector<double> StepError::refinement_gains(const Paths& paths, std::size_t state) const {
  const Evaluator energy = paths.action().evaluator(states_[state].energy);
  const Evaluator pair = paths.action().evaluator(states_[state].pair);
  const std::vector<QuadraturePoint> rule = gauss_hermite(kOuterPoints);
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

    std::array<Column, kOuterPoints> terms;
    Column node(size);
    Column quarter(size);
    for (int point = 0; point < kOuterPoints; ++point) {
      terms[point] = gain;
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
      for (int point = 0; point < kOuterPoints; ++point) {
        ratio += rule[point].weight * std::exp(std::clamp(terms[point][i], -500.0, 500.0));
      }
      gain[i] = std::log(ratio);
    }
    const std::vector<double> sums = pairs.segment_sums(gain.data());
    for (std::size_t lane = 0; lane < sums.size(); ++lane) gains[pairs.batch().segments[lane]] = sums[lane];
  });
  return gains;
}

}  // namespace bridgefit
