#pragma once

#include "engines/hidden/independent_proposal.hpp"
#include "engines/hidden/shear.hpp"
#include "engines/hidden/walker.hpp"
#include "sampler/dual_averaging.hpp"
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
// One pass also tests a proposal in each lane. Where warm-up finds that this moves further for its cost, most updates
// do so, and NUTS takes the rest.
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

  // In unconstrained coordinates.
  const std::vector<double>& point() const { return point_; }
  // How far each coordinate moves for a unit of the basis, near that point.
  std::vector<double> scales();
  double step_size() const { return step_size_; }

  void list_fields(Archive& field);

 private:
  NutsInfo follow_gradient(bool adapting, Random& random);
  NutsInfo try_proposals(Random& random);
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
  std::vector<std::vector<double>> positions_;  // the latest of warm-up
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
  std::vector<double> proposed_values_;
  std::vector<double> proposed_jacobians_;
};

}  // namespace bridgefit
