// Geweke's (2004) joint-distribution test. Parameters, paths and data are drawn together without the library; sweeps
// given the data must then leave their joint law as it is. Each replication starts afresh, so they are independent.
// The draws are weighted to follow the discretised model exactly, so that the levels can be coarse.
#include <doctest/doctest.h>

#include <cmath>

#include "engines/bridge/joint/zigzag.hpp"
#include "samplers.hpp"
#include "simulated.hpp"
#include "support/quadrature.hpp"
#include "validation/study/models.hpp"

namespace bridgefit::validation {
namespace {

constexpr std::size_t kSegments = 10;
constexpr int kCandidates = 32;

// dy = (a y - b y^2) dt + s y^p dW. Its Lamperti scale is x = y^(1 - p) / (s (1 - p)).
struct Law {
  double a;
  double b;
  double s;
  double p;

  double lamperti(double y) const { return std::pow(y, 1 - p) / (s * (1 - p)); }
  double value(double x) const { return std::pow(s * (1 - p) * x, 1 / (1 - p)); }
  double drift(double x) const { return (1 - p) * x * (a - b * value(x)) - p / (2 * (1 - p) * x); }
  double primitive(double x) const {
    return (1 - p) * x * x * (a / 2 - b * value(x) / (2 + 1 / (1 - p))) - p * std::log(x) / (2 * (1 - p));
  }
  double g(double x) const { return (std::pow(drift(x), 2) + (drift(x + 1e-3) - drift(x - 1e-3)) / 2e-3) / 2; }
  double g_slope(double x) const { return (g(x + 1e-3) - g(x - 1e-3)) / 2e-3; }
};

// A segment lasts 1. Its coefficients go level by level, and in time order within a level.
Values nodes_of(double from, double to, const Values& coefficients) {
  const std::size_t cells = coefficients.size() + 1;
  Values nodes(cells + 1, from);
  nodes.back() = to;
  auto coefficient = coefficients.begin();
  for (std::size_t half = cells / 2; half > 0; half /= 2) {
    const double height = std::sqrt(static_cast<double>(half) / static_cast<double>(2 * cells));
    for (std::size_t node = half; node < cells; node += 2 * half)
      nodes[node] = (nodes[node - half] + nodes[node + half]) / 2 + height * *coefficient++;
  }
  return nodes;
}

// Of the discretised law's density over Brownian motion's.
double log_ratio(const Law& law, const Values& nodes, bool truncated) {
  static const std::vector<QuadraturePoint> kRule = gauss_legendre(3);
  const double h = 1 / static_cast<double>(nodes.size() - 1);
  double action = 0;
  for (std::size_t j = 0; j + 1 < nodes.size() && truncated; ++j) {
    for (const auto& [place, weight] : kRule) action += h * weight * law.g(std::lerp(nodes[j], nodes[j + 1], place));
  }
  for (std::size_t j = 1; j < nodes.size() && !truncated; j += 2) {
    const double middle = law.g(nodes[j]) + std::pow(h * law.g_slope(nodes[j]), 2) / 12;
    action += h / 3 * (law.g(nodes[j - 1]) + 4 * middle + law.g(nodes[j + 1]));
  }
  return law.primitive(nodes.back()) - law.primitive(nodes.front()) - action;
}

struct Joint {
  Values parameters;  // of a Law
  Values observed;
  std::vector<Values> coefficients;  // for each segment
  double weight = 1;

  Law law() const { return {parameters[0], parameters[1], parameters[2], parameters[3]}; }
};

// Picks one of some Brownian bridges, which end about where the drift leads, by its ratio. Their mean ratio is then a
// proper weight.
void add_segment(Joint& joint, int level, bool truncated, Random& random) {
  const Law law = joint.law();
  const double from = law.lamperti(joint.observed.back());
  joint.observed.emplace_back();
  joint.coefficients.emplace_back();
  double total = 0;
  Values coefficients(Grid{level}.dimension());
  for (int candidate = 0; candidate < kCandidates; ++candidate) {
    for (double& coefficient : coefficients) coefficient = random.normal();
    const double score = random.normal();
    const double to = from - law.drift(from) * std::expm1(-law.a) / law.a + score / std::sqrt(law.a);
    const double brownian = (score * score - std::pow(to - from, 2) - std::log(law.a)) / 2;
    const double ratio = std::exp(brownian + log_ratio(law, nodes_of(from, to, coefficients), truncated));
    if (!(ratio > 0) || random.uniform() * (total += ratio) > ratio) continue;
    joint.observed.back() = law.value(to);
    joint.coefficients.back() = coefficients;
  }
  joint.weight *= total / kCandidates;
}

// The parameters and their squares, then three sums that tie them to the paths and the data.
Values statistics_of(const Joint& joint, const Model& model, bool truncated) {
  Values statistics;
  for (std::size_t i = 0; i < model.parameters.size(); ++i) {
    const Parameter& prior = model.parameters[i];
    const double score = (prior.free(joint.parameters[i]) - prior.free(prior.median)) / prior.spread;
    statistics.insert(statistics.end(), {score, score * score});
  }
  const Law law = joint.law();
  std::array<double, 3> sums{};
  for (std::size_t i = 0; i < kSegments; ++i) {
    const Values nodes =
        nodes_of(law.lamperti(joint.observed[i]), law.lamperti(joint.observed[i + 1]), joint.coefficients[i]);
    for (const double coefficient : joint.coefficients[i]) sums[0] += coefficient * coefficient;
    sums[1] += joint.coefficients[i].front() * law.drift((nodes.front() + nodes.back()) / 2);
    sums[2] += log_ratio(law, nodes, truncated);
  }
  statistics.insert(statistics.end(), sums.begin(), sums.end());
  return statistics;
}

// Calls visit(the joint's coefficient, the chain's).
template <class Visit>
void pair_coefficients(Joint& joint, Gibbs& chain, Visit visit) {
  for (Batch& batch : chain.batches_to_move()) {
    for (std::size_t place = 0; place < batch.grid.dimension() * batch.grid.lanes; ++place) {
      const std::size_t lane = place % batch.grid.lanes;
      if (lane >= batch.used) continue;
      visit(joint.coefficients[batch.segments[lane]][place / batch.grid.lanes], batch.coefficients[place]);
    }
  }
}

// The surrogate's expansion point must not depend on the state, but moving the chain has put it there.
void expand_about_mode(Gibbs& chain) {
  const BridgeEngine& engine = chain.engine();
  ParameterStep& step = chain.parameter_step();
  Values offset = engine.warps.front().undone(engine.prepared.modes.front().centre);
  Values point;
  for (std::size_t i = 0; i < offset.size(); ++i)
    point.push_back(engine.space().unconstrained(i, chain.parameters()[i]));
  std::ranges::transform(offset, engine.warps.front().undone(point), offset.begin(), std::minus());
  const Matrix inverse = power_of(transposed(step.basis()) * step.basis(), -1) * transposed(step.basis());
  Values position(offset.size());
  inverse.apply(offset, position);
  step.expand_about(position);
}

Joint swept(Joint joint, const BridgeEngine& engine, const std::vector<std::uint8_t>& levels) {
  Gibbs chain(engine, 0);
  chain.set_levels(levels);
  // Tuning comes from a state that is then dropped. Velocities would remember it, so they start unchosen.
  if (!engine.joint && flow_of(engine.settings.sampler) == Flow::kNone) chain.update_bridges(true);
  const std::size_t free = chain.parameters().size();
  chain.set_parameters(std::span(joint.parameters).first(free));
  expand_about_mode(chain);
  pair_coefficients(joint, chain, [](double own, double& its) { its = own; });
  chain.update_bridges(false);
  if (engine.joint) {
    JointZigZag zigzag(chain);
    for (int sweep = 0; sweep < 2; ++sweep) zigzag.sweep();
  } else {
    chain.overrelax_parameters();
    chain.sweep(false);
    // There is one where the diffusion's shape is fixed and the values are not too close together.
    const bool by_surrogate = chain.likelihood().has_surrogate();
    chain.update_bridges(false);
    for (int move = 0; move < (by_surrogate ? 6 : 1); ++move)
      chain.overrelax_parameters({.angle = 2, .by_surrogate = by_surrogate});
  }
  std::ranges::copy(chain.parameters(), joint.parameters.begin());
  pair_coefficients(joint, chain, [](double& own, double its) { own = its; });
  return joint;
}

// Of one statistic, over the replications.
struct Change {
  double sum = 0;
  double squares = 0;
  int moved = 0;

  void add(double change, double weight) {
    sum += weight * change;
    squares += std::pow(weight * change, 2);
    moved += std::abs(change) > 1e-3 ? 1 : 0;
  }
};

// The first `free` parameters are drawn, and the others stay at their medians. `stiff` doubles the drift, and gives
// every segment two cells.
void check_joint_law(std::span<const char* const> samplers, std::size_t free, bool truncated, int replications,
                     bool stiff = false) {
  const double rate = stiff ? 3.2 : 1.6;
  Model model{.parameters = {{"a", true, rate, 0.15},
                             {"b", true, rate / 4, 0.15},
                             {"s", true, 0.35, 0.2},
                             {"p", false, 0.5, 0.08}},
              .typed = {.drift = "a*x - b*x^2", .diffusion = "s*x^p"}};
  Values medians;
  for (const Parameter& parameter : model.parameters) medians.push_back(parameter.median);
  for (; model.parameters.size() > free; model.parameters.pop_back())
    model.typed.fix[model.parameters.back().name] = model.parameters.back().median;
  FitOptions options = model.options();
  options.sampling.action = truncated ? "truncated" : "fourth-order";
  options.sampling.sampler = samplers.front();
  std::vector<std::uint8_t> levels;
  for (std::size_t i = 0; i < kSegments; ++i) levels.push_back((i % 3 == 0 && !stiff ? 1 : 0) + (truncated ? 1 : 0));

  std::vector changes(samplers.size(), std::vector<Change>(2 * free + 3));
  Change weights;
  Random random(truncated ? 1 : 2);
  for (int replication = 0; replication < replications; ++replication) {
    Joint joint{medians, {4}};
    std::ranges::copy(model.draw_from_prior(random), joint.parameters.begin());
    for (const int level : levels) add_segment(joint, level, truncated, random);
    weights.add(1, joint.weight);
    const Values before = statistics_of(joint, model, truncated);
    auto observed = joint.observed.begin();
    const Data data = testing::chain_data(*observed, 1, kSegments, [&](double) { return *++observed; });
    options.sampling.seed = random();
    BridgeEngine engine(data, options);
    for (std::size_t sampler = 0; sampler < samplers.size(); ++sampler) {
      engine.settings.sampler = samplers[sampler];
      const Values after = statistics_of(swept(joint, engine, levels), model, truncated);
      for (std::size_t i = 0; i < after.size(); ++i) changes[sampler][i].add(after[i] - before[i], joint.weight);
    }
  }
  CHECK(weights.sum * weights.sum / weights.squares > 0.3 * replications);  // uneven weights would blunt the test
  for (std::size_t sampler = 0; sampler < samplers.size(); ++sampler) {
    for (std::size_t i = 0; i < changes[sampler].size(); ++i) {
      const Change& change = changes[sampler][i];
      INFO(std::string(samplers[sampler]), ", ", options.sampling.action, ", statistic ", i);
      CHECK(std::abs(change.sum) / std::sqrt(change.squares) < 4);  // Monte Carlo errors
      CHECK(change.moved > 0.8 * replications);                     // a chain that stands still keeps any law
    }
  }
}

TEST_CASE("Geweke: every sampler's sweep keeps the joint law, under the fourth-order action") {
  check_joint_law(testing::kSamplerNames, 4, false, 500);
}

TEST_CASE("Geweke: every sampler's sweep keeps the joint law, under the truncated action") {
  check_joint_law(testing::kSamplerNames, 4, true, 500);
}

TEST_CASE("Geweke: steering by the surrogate keeps the joint law, on a grid that is coarse for the drift") {
  check_joint_law(std::array{"auto"}, 3, false, 1200, true);
}

TEST_CASE("Geweke: the joint Zig-Zag keeps the joint law") {
  for (const bool truncated : {false, true}) check_joint_law(std::array{"zigzag-joint"}, 2, truncated, 300);
}

}  // namespace
}  // namespace bridgefit::validation
