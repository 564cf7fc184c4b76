#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "sampler/log_density.hpp"
#include "sampler/metric.hpp"
#include "support/random.hpp"

namespace bridgefit {

inline constexpr int kMostTreeDepth = 10;
inline constexpr double kDivergentEnergyError = 1000;  // as in Stan

// Under Stan's meanings. The log density and the energy are those of the accepted point.
struct NutsInfo {
  double log_density = 0;
  double accept_stat = 0;
  int tree_depth = 0;
  int leapfrog_steps = 0;
  bool divergent = false;
  double energy = 0;
};

// The No-U-Turn sampler with multinomial sampling (Hoffman and Gelman 2014; Betancourt 2017, appendix A).
// A step that changes the energy much is split into halves until it does not, as in WALNUTS, so funnels are entered.
// The object is working memory only: no step depends on an earlier one, so the target may change between steps.
class Nuts {
 public:
  explicit Nuts(std::size_t dimension, int max_depth = kMostTreeDepth);

  // To a dimension no larger than the first. Does not allocate.
  void resize(std::size_t dimension);

  // Moves `position`, without allocating. A start outside the support stays put, as a divergence of no leapfrog steps.
  // The last point evaluated is in general not the accepted one.
  NutsInfo step(LogDensity& target, std::span<double> position, const Metric& metric, double step_size, Random& random);

  // At the position that the last step accepted.
  std::span<const double> gradient() const { return trajectory_.candidate.gradient; }

 private:
  // One end of the trajectory. Momentum and force are whitened by the metric.
  struct End {
    std::vector<double> position;
    std::vector<double> momentum;
    std::vector<double> force;
    double energy = 0;
  };
  struct Candidate {
    std::vector<double> position;
    std::vector<double> gradient;
    double log_density = 0;
    double energy = 0;
  };
  // A run of consecutive leapfrog points. "Last" is the side on which it grows.
  struct Tree {
    std::vector<double> first_momentum;
    std::vector<double> last_momentum;
    std::vector<double> momentum_sum;
    Candidate candidate;
    double log_weight = 0;
  };
  struct Walk;

  static void make_leaf(const End& end, double log_density, Tree& leaf);
  static bool join(Tree& tree, Tree& extension);
  static std::optional<double> integrate(Walk& walk, End& end, double step, int halvings, std::span<double> gradient);
  bool leapfrog(Walk& walk, Tree& leaf);
  bool build(Walk& walk, std::size_t depth, Tree& tree);

  End growing_;
  End resting_;
  End spare_;
  std::vector<double> spare_gradient_;
  Tree trajectory_;
  std::vector<Tree> extensions_;  // one for each depth
};

}  // namespace bridgefit
