#pragma once

#include "engines/hidden/independent_proposal.hpp"
#include "engines/hidden/shear.hpp"
#include "engines/hidden/walker.hpp"
#include "sampler/dual_averaging.hpp"
#include "sampler/farthest_pairs.hpp"
#include "sampler/nuts.hpp"
#include "sampler/warp.hpp"
#include "support/matrix.hpp"

namespace bridgefit {

// Draws the shared parameters given the innovations, by NUTS and by independent proposals.
//
// The gradient is taken by differences, with a step along each direction in a lane of its own: that costs about one
// pass, where an adjoint of the guide's recursion would cost several. NUTS is exact with any gradient that depends on
// the position alone.
//
// One pass also weighs a proposal in each lane, and a far one is chosen. Where warm-up finds that this moves further
// for its cost, most updates do so, and NUTS takes the rest.
class SharedStep final : private LogDensity {
 public:
  // The space and the walkers must outlive the object. It moves from `start` along the basis, or else in the warp's
  // straight coordinates. The basis is in the shear's coordinates. The shear or the warp must be the identity.
  SharedStep(const ParameterSpace& space, Shear shear, Warp warp, Walkers& walkers, Walkers& proposers, Measure what,
             std::vector<double> start, Matrix basis);

  // `is_fresh` says that the latents have changed since the last update.
  NutsInfo update(const Latents& latents, bool is_fresh, bool adapting, Random& random);
  // Takes a better basis from the updates since the last call, if `reshapes`, and the step size that they suggest.
  void close_window(bool reshapes);

  // Whether proposals moved every coordinate further for their cost than NUTS did, in the last window.
  bool prefers_proposals() const { return period_ > 1; }
  // One later update in that many takes NUTS.
  void set_period(int period) { period_ = period; }

  // Independent proposals, once a window has fitted them. Positions are in the basis.
  bool can_propose() const { return proposal_.is_fitted(); }
  // Gives the log prior of the position that it draws.
  double propose(std::span<double> position, std::span<double> point, Random& random);
  double log_proposal(std::span<const double> position) { return proposal_.log_density(position); }
  const std::vector<double>& position() const { return position_; }
  void move_to(std::span<const double> position);

  // In unconstrained coordinates.
  const std::vector<double>& point() const { return point_; }
  // How far each coordinate moves for a unit of the basis, near that point.
  std::vector<double> scales();
  double step_size() const { return step_size_; }

  void list_fields(Archive& field);

 private:
  NutsInfo follow_gradient(bool adapting, Random& random);
  NutsInfo try_proposals(Random& random);
  void note_positions(bool has_proposed);
  void choose_period();
  double evaluate(std::span<const double> position, std::span<double> gradient) override;
  // Gives the log Jacobian.
  double place(std::span<const double> position, std::span<double> point);
  double log_prior_at(std::span<const double> point);

  const ParameterSpace& space_;
  Warp warp_;
  Shear shear_;
  Walkers& walkers_;
  Walkers& proposers_;
  Measure what_;
  const Latents* latents_ = nullptr;
  std::vector<double> origin_;  // this and the basis are in the warp's or the shear's coordinates
  Matrix basis_;
  std::vector<double> position_;  // in the basis
  std::vector<double> point_;
  double step_size_;
  DualAveraging adaptation_;
  // Sums over a window of the squared moves, and of the squared changes of the gradient.
  Matrix moves_;
  Matrix changes_;
  double recorded_ = 0;
  IndependentProposal proposal_;
  // The latest of warm-up. An update by proposals adds them all, each with its share of the weight.
  std::vector<std::vector<double>> positions_;
  std::vector<double> shares_;
  // Over a window, for NUTS and for the proposals: each coordinate's squared moves, and the passes that they took.
  std::array<std::vector<double>, 2> travel_;
  std::array<double, 2> passes_{};
  int period_ = 1;  // one update in this many takes NUTS
  std::uint64_t updates_ = 0;

  Metric metric_;
  Nuts nuts_;
  // At the position, if they are known.
  std::optional<double> log_density_;
  std::vector<double> gradient_;
  std::vector<double> points_;
  std::vector<double> values_;
  std::vector<double> parameters_;
  std::vector<double> prior_gradient_;
  std::vector<double> straight_;
  std::vector<double> before_;
  std::vector<double> stepped_;
  std::vector<double> proposed_;
  std::vector<double> proposed_points_;
  std::vector<double> stretched_;
  std::vector<double> proposed_values_;
  std::vector<double> proposed_priors_;
  std::vector<double> proposed_weights_;
  FarthestPairs pairs_;
};

}  // namespace bridgefit
