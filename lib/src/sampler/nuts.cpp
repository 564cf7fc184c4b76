#include "sampler/nuts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace bridgefit {
namespace {

constexpr double kMostEnergyChange = 4;  // in one step
constexpr int kMostHalvings = 5;
constexpr int kDeepestTree = 24;  // so that an int counts the leapfrog steps

double log_sum_exp(double left, double right) {
  return std::max(left, right) + std::log1p(std::exp(-std::abs(left - right)));
}

void copy_values(std::span<const double> from, std::span<double> to) {
  std::copy(from.begin(), from.end(), to.begin());
}

// The generalised U-turn criterion, summed one coordinate at a time.
class TurnTest {
 public:
  void add(double momentum_sum, double first_momentum, double last_momentum) {
    at_first_ += momentum_sum * first_momentum;
    at_last_ += momentum_sum * last_momentum;
  }
  bool goes_on() const { return at_first_ > 0 && at_last_ > 0; }

 private:
  double at_first_ = 0;
  double at_last_ = 0;
};

}  // namespace

// What one step shares between its subtrees.
struct Nuts::Walk {
  LogDensity& target;
  const Metric& metric;
  Random& random;
  double signed_step;
  double initial_energy;
  double acceptance_sum = 0;
  int leaves = 0;
  int leapfrog_steps = 0;
  bool divergent = false;
};

Nuts::Nuts(std::size_t dimension, int max_depth) {
  if (dimension == 0) throw std::invalid_argument("NUTS needs at least one dimension");
  if (max_depth < 1 || max_depth > kDeepestTree) throw std::invalid_argument("NUTS needs a depth from 1 to 24");
  const std::vector<double> zeros(dimension);
  growing_ = {zeros, zeros, zeros};
  resting_ = spare_ = growing_;
  spare_gradient_ = zeros;
  trajectory_ = {zeros, zeros, zeros, {zeros, zeros}};
  extensions_.assign(static_cast<std::size_t>(max_depth), trajectory_);
}

void Nuts::resize(std::size_t dimension) {
  spare_gradient_.resize(dimension);
  for (End* end : {&growing_, &resting_, &spare_}) {
    for (std::vector<double>* values : {&end->position, &end->momentum, &end->force}) values->resize(dimension);
  }
  const auto resize_tree = [&](Tree& tree) {
    for (std::vector<double>* values : {&tree.first_momentum, &tree.last_momentum, &tree.momentum_sum,
                                        &tree.candidate.position, &tree.candidate.gradient}) {
      values->resize(dimension);
    }
  };
  resize_tree(trajectory_);
  std::for_each(extensions_.begin(), extensions_.end(), resize_tree);
}

NutsInfo Nuts::step(LogDensity& target, std::span<double> position, const Metric& metric, double step_size,
                    Random& random) {
  if (position.size() != growing_.position.size() || metric.dimension() != position.size()) {
    throw std::invalid_argument("the position, the metric and the NUTS sampler differ in dimension");
  }
  Candidate& chosen = trajectory_.candidate;
  copy_values(position, growing_.position);
  for (double& momentum : growing_.momentum) momentum = random.normal();
  const double log_density = target.evaluate(position, chosen.gradient);
  growing_.energy = kinetic_energy(growing_.momentum) - log_density;
  make_leaf(growing_, log_density, trajectory_);
  if (!std::isfinite(chosen.energy)) {
    return {.log_density = chosen.log_density, .divergent = true, .energy = chosen.energy};
  }
  trajectory_.log_weight = 0;
  metric.whiten(chosen.gradient, growing_.force);
  resting_ = growing_;

  Walk walk{target, metric, random, step_size, chosen.energy};
  std::size_t depth = 0;
  while (depth < extensions_.size()) {
    if (random.uniform() < 0.5) {
      walk.signed_step = -walk.signed_step;
      std::swap(growing_, resting_);
      trajectory_.first_momentum.swap(trajectory_.last_momentum);
    }
    Tree& extension = extensions_[depth];
    if (!build(walk, depth, extension)) break;
    ++depth;
    // Biased progressive sampling: the new half is favoured.
    if (random.uniform() < std::exp(extension.log_weight - trajectory_.log_weight)) {
      std::swap(chosen, extension.candidate);
    }
    trajectory_.log_weight = log_sum_exp(trajectory_.log_weight, extension.log_weight);
    if (!join(trajectory_, extension)) break;
  }
  copy_values(chosen.position, position);
  return {.log_density = chosen.log_density,
          .accept_stat = walk.acceptance_sum / walk.leaves,
          .tree_depth = static_cast<int>(depth),
          .leapfrog_steps = walk.leapfrog_steps,
          .divergent = walk.divergent,
          .energy = chosen.energy};
}

// Sets all but the leaf's gradient and weight.
void Nuts::make_leaf(const End& end, double log_density, Tree& leaf) {
  for (std::size_t i = 0; i < end.momentum.size(); ++i) {
    leaf.first_momentum[i] = leaf.last_momentum[i] = leaf.momentum_sum[i] = end.momentum[i];
    leaf.candidate.position[i] = end.position[i];
  }
  leaf.candidate.log_density = log_density;
  leaf.candidate.energy = end.energy;
}

// Appends the extension's momenta; false at a U-turn. The two tests across the seam catch a trajectory
// that has gone a whole period round, which the test of the whole misses.
bool Nuts::join(Tree& tree, Tree& extension) {
  TurnTest whole;
  TurnTest tree_and_next;
  TurnTest extension_and_previous;
  for (std::size_t i = 0; i < tree.momentum_sum.size(); ++i) {
    tree_and_next.add(tree.momentum_sum[i] + extension.first_momentum[i], tree.first_momentum[i],
                      extension.first_momentum[i]);
    extension_and_previous.add(extension.momentum_sum[i] + tree.last_momentum[i], tree.last_momentum[i],
                               extension.last_momentum[i]);
    tree.momentum_sum[i] += extension.momentum_sum[i];
    whole.add(tree.momentum_sum[i], tree.first_momentum[i], extension.last_momentum[i]);
  }
  tree.last_momentum.swap(extension.last_momentum);
  return whole.goes_on() && tree_and_next.goes_on() && extension_and_previous.goes_on();
}

// Takes one step in 2^halvings parts. Gives the log density at its end, unless the energy changes too much.
std::optional<double> Nuts::integrate(Walk& walk, End& end, double step, int halvings, std::span<double> gradient) {
  const int parts = 1 << halvings;
  const double length = step / parts;
  double log_density = 0;
  for (int part = 0; part < parts; ++part) {
    kick(end.momentum, end.force, 0.5 * length);
    walk.metric.move(end.position, end.momentum, length);
    ++walk.leapfrog_steps;
    // A gradient at the start may be infinite, and a step may overflow; the target is spared such points.
    if (!std::isfinite(std::accumulate(end.position.begin(), end.position.end(), 0.0))) return std::nullopt;
    log_density = walk.target.evaluate(end.position, gradient);
    if (!std::isfinite(log_density)) return std::nullopt;
    walk.metric.whiten(gradient, end.force);
    kick(end.momentum, end.force, 0.5 * length);
  }
  const double before = std::exchange(end.energy, kinetic_energy(end.momentum) - log_density);
  return std::abs(end.energy - before) <= kMostEnergyChange ? std::optional(log_density) : std::nullopt;
}

// One step from the growing end; false at a divergence, or where the way back would be another.
bool Nuts::leapfrog(Walk& walk, Tree& leaf) {
  ++walk.leaves;
  spare_ = growing_;
  int halvings = 0;
  std::optional<double> log_density;
  while (!(log_density = integrate(walk, growing_, walk.signed_step, halvings, leaf.candidate.gradient))) {
    walk.divergent = ++halvings > kMostHalvings;
    if (walk.divergent) return false;
    growing_ = spare_;
  }
  for (int fewer = 0; fewer < halvings; ++fewer) {
    spare_ = growing_;
    if (integrate(walk, spare_, -walk.signed_step, fewer, spare_gradient_)) return false;
  }
  make_leaf(growing_, *log_density, leaf);
  leaf.log_weight = walk.initial_energy - leaf.candidate.energy;
  walk.divergent = leaf.log_weight < -kDivergentEnergyError;
  // A split step counts as rejected, or tuning would let the step size grow.
  if (halvings == 0) walk.acceptance_sum += leaf.log_weight >= 0 ? 1 : std::exp(leaf.log_weight);
  return !walk.divergent;
}

// Takes 2^depth steps; false, with `tree` of no use, if they diverge or turn.
bool Nuts::build(Walk& walk, std::size_t depth, Tree& tree) {
  if (depth == 0) return leapfrog(walk, tree);
  Tree& extension = extensions_[depth - 1];
  if (!build(walk, depth - 1, tree) || !build(walk, depth - 1, extension)) return false;
  tree.log_weight = log_sum_exp(tree.log_weight, extension.log_weight);
  if (walk.random.uniform() < std::exp(extension.log_weight - tree.log_weight)) {
    std::swap(tree.candidate, extension.candidate);
  }
  return join(tree, extension);
}

}  // namespace bridgefit
