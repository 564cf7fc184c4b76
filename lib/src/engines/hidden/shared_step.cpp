#include "engines/hidden/shared_step.hpp"

#include <algorithm>
#include <numeric>

namespace bridgefit {
namespace {

constexpr int kDeepestTree = 8;
constexpr double kTargetAcceptance = 0.8;
constexpr double kFirstStepSize = 0.5;
// In sd. Rounding and curvature then both spoil the gradient by about as little.
constexpr double kDifferenceStep = 1e-4;
// NUTS keeps a share of the updates, since it finds the narrow corners that proposals miss, and diverges in them.
constexpr int kNutsPeriod = 20;
constexpr int kWarmupNutsPeriod = 3;
// The passes that the rest of a sweep takes, where it draws anything.
constexpr double kOtherPasses = 2;
constexpr double kLeastUpdates = 20;
constexpr std::size_t kMostPositions = 4000;

}  // namespace

SharedStep::SharedStep(const ParameterSpace& space, Shear shear, Warp warp, Walkers& walkers, Walkers& proposers,
                       Measure what, std::vector<double> start, Matrix basis)
    : space_(space),
      warp_(std::move(warp)),
      shear_(std::move(shear)),
      walkers_(walkers),
      proposers_(proposers),
      what_(what),
      origin_(warp_.undone(shear_.undone(start))),
      basis_(warp_.is_identity() ? std::move(basis) : Matrix(space.size(), 1)),
      position_(space.size()),
      point_(std::move(start)),
      step_size_(kFirstStepSize),
      adaptation_(kTargetAcceptance, kFirstStepSize),
      moves_(space.size()),
      changes_(space.size()),
      proposal_(space.size()),
      travel_{position_, position_},
      metric_(Metric::diagonal(std::vector(space.size(), 1.0))),
      nuts_(space.size(), kDeepestTree),
      gradient_(space.size()),
      points_((space.size() + 1) * space.size()),
      values_(space.size() + 1),
      parameters_(space.size()),
      prior_gradient_(space.size()),
      straight_(space.size()),
      before_(space.size()),
      stepped_(space.size()),
      proposed_(proposers.lanes() * space.size()),
      proposed_points_(proposed_),
      stretched_(proposed_),
      proposed_values_(proposers.lanes()),
      proposed_priors_(proposers.lanes()),
      proposed_weights_(proposers.lanes()) {
  place(position_, point_);  // as a checkpoint would round it
}

double SharedStep::place(std::span<const double> position, std::span<double> point) {
  basis_.apply(position, straight_);
  for (std::size_t i = 0; i < point.size(); ++i) straight_[i] += origin_[i];
  const double log_jacobian = warp_.apply(straight_, point);
  shear_.apply(point);
  return log_jacobian;
}

std::vector<double> SharedStep::scales() {
  constexpr double kStep = 1e-3;
  std::vector<double> sizes(point_.size());
  std::vector<double> moved(point_.size());
  for (std::size_t j = 0; j < sizes.size(); ++j) {
    stepped_ = position_;
    stepped_[j] += kStep;
    place(stepped_, moved);
    for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = std::hypot(sizes[i], (moved[i] - point_[i]) / kStep);
  }
  return sizes;
}

double SharedStep::log_prior_at(std::span<const double> point) {
  space_.constrain(point, parameters_);
  std::ranges::fill(prior_gradient_, 0);
  return space_.log_prior(parameters_, prior_gradient_);
}

double SharedStep::evaluate(std::span<const double> position, std::span<double> gradient) {
  if (log_density_ && std::ranges::equal(position, before_)) {
    std::ranges::copy(gradient_, gradient.begin());
    return *log_density_;
  }
  const std::size_t size = position.size();
  const std::span<double> point = std::span(points_).first(size);
  const double log_jacobian = place(position, point);
  const double log_prior = log_prior_at(point) + log_jacobian;
  if (!std::isfinite(log_prior)) return -kInfinity;
  for (std::size_t j = 0; j < size; ++j) {
    std::ranges::copy(position, stepped_.begin());
    stepped_[j] += kDifferenceStep;
    gradient[j] = place(stepped_, std::span(points_).subspan((j + 1) * size, size)) - log_jacobian;
  }
  walkers_.add_up(*latents_, what_, points_, values_);
  for (std::size_t j = 0; j < size; ++j) {
    double rise = gradient[j] + (std::isfinite(values_[j + 1]) ? values_[j + 1] - values_[0] : 0);
    for (std::size_t i = 0; i < size; ++i) rise += prior_gradient_[i] * (points_[(j + 1) * size + i] - point[i]);
    gradient[j] = rise / kDifferenceStep;
  }
  return std::isfinite(values_[0]) ? values_[0] + log_prior : -kInfinity;
}

NutsInfo SharedStep::update(const Latents& latents, bool is_fresh, bool adapting, Random& random) {
  latents_ = &latents;
  before_ = position_;
  if (is_fresh) log_density_.reset();
  const bool proposes = proposal_.is_fitted() && ++updates_ % (adapting ? kWarmupNutsPeriod : period_) != 0;
  const NutsInfo info = proposes ? try_proposals(random) : follow_gradient(adapting, random);
  place(position_, point_);
  if (!adapting) return info;
  if (positions_.size() < kMostPositions) note_positions(proposes);
  for (std::size_t i = 0; i < before_.size(); ++i)
    travel_.at(proposes ? 1 : 0)[i] += std::pow(position_[i] - before_[i], 2);
  passes_.at(proposes ? 1 : 0) += 1 + info.leapfrog_steps + (is_fresh ? kOtherPasses : 0);
  return info;
}

void SharedStep::note_positions(bool has_proposed) {
  if (!has_proposed) {
    positions_.push_back(position_);
    return shares_.push_back(1);
  }
  const std::vector<double> shares = shares_of(proposed_weights_);
  for (std::size_t lane = 0; lane < shares.size(); ++lane) {
    if (shares[lane] == 0) continue;
    const std::span<const double> position = std::span(proposed_).subspan(lane * position_.size(), position_.size());
    positions_.emplace_back(position.begin(), position.end());
    shares_.push_back(shares[lane]);
  }
}

double SharedStep::propose(std::span<double> position, std::span<double> point, Random& random) {
  proposal_.draw(position, random);
  const double log_jacobian = place(position, point);
  return log_jacobian + log_prior_at(point);
}

void SharedStep::move_to(std::span<const double> position) {
  std::ranges::copy(position, position_.begin());
  place(position_, point_);
  log_density_.reset();
}

// The first lane has the present position. Given all the lanes, it could be in each with a chance that is its weight.
NutsInfo SharedStep::try_proposals(Random& random) {
  const std::size_t size = position_.size();
  const std::size_t lanes = proposed_values_.size();
  const auto lane_of = [&](std::vector<double>& values, std::size_t lane) {
    return std::span(values).subspan(lane * size, size);
  };
  std::ranges::copy(position_, proposed_.begin());
  proposed_priors_[0] = place(position_, lane_of(proposed_points_, 0));
  proposed_priors_[0] += log_prior_at(lane_of(proposed_points_, 0));
  for (std::size_t lane = 1; lane < lanes; ++lane)
    proposed_priors_[lane] = propose(lane_of(proposed_, lane), lane_of(proposed_points_, lane), random);
  proposers_.add_up(*latents_, what_, proposed_points_, proposed_values_);
  for (std::size_t lane = 0; lane < lanes; ++lane)
    proposed_weights_[lane] = proposed_values_[lane] + proposed_priors_[lane] - log_proposal(lane_of(proposed_, lane));
  // In the basis, the directions that mix slowly are the posterior's longest. They count for still more here.
  for (std::size_t lane = 0; lane < lanes; ++lane)
    proposal_.stretch(lane_of(proposed_, lane), lane_of(stretched_, lane));
  const std::span<const double> chances = pairs_.chances(proposed_weights_, stretched_);
  std::size_t chosen = lanes - 1;
  for (double left = random.uniform(); chosen > 0 && (left -= chances[chosen]) > 0;) --chosen;
  move_to(lane_of(proposed_, chosen));
  NutsInfo info;
  info.accept_stat = 1 - chances[0];
  info.log_density = proposed_values_[chosen] + proposed_priors_[chosen];
  info.energy = -info.log_density;
  return info;
}

NutsInfo SharedStep::follow_gradient(bool adapting, Random& random) {
  if (!log_density_) log_density_ = evaluate(position_, gradient_);
  const NutsInfo info = nuts_.step(*this, position_, metric_, step_size_, random);
  if (adapting && std::isfinite(info.log_density)) {
    adaptation_.update(info.accept_stat);
    step_size_ = adaptation_.current();
    for (std::size_t i = 0; i < before_.size(); ++i) {
      prior_gradient_[i] = before_[i] - position_[i];
      gradient_[i] -= nuts_.gradient()[i];
    }
    moves_.add_outer(prior_gradient_, 0.5);
    changes_.add_outer(gradient_, 0.5);
    ++recorded_;
  }
  log_density_ = info.log_density;
  std::ranges::copy(nuts_.gradient(), gradient_.begin());
  return info;
}

// Proposals must move every coordinate further for a pass than NUTS does.
void SharedStep::choose_period() {
  const auto is_better = [&](double by_nuts, double by_proposals) {
    return by_proposals * passes_[0] > by_nuts * passes_[1];
  };
  period_ = std::ranges::equal(travel_[0], travel_[1], is_better) ? kNutsPeriod : 1;
}

// For a normal law, the gradient changes by the precision times the move. The geometric mean of the moves' covariance
// and the inverse of the changes' is then the law's own, from as few moves as it has dimensions.
void SharedStep::close_window(bool reshapes) {
  choose_period();
  step_size_ = adaptation_.averaged();
  adaptation_.restart(step_size_);
  const Matrix trust(origin_.size(), 1 + recorded_ / 50);
  const Matrix root = power_of(geometric_mean(moves_ + trust, changes_ + trust), 0.5);
  moves_ = changes_ = Matrix(origin_.size());
  recorded_ = 0;
  if (!reshapes) {
    positions_.clear();
    shares_.clear();
  }
  if (!reshapes || !std::ranges::all_of(root.entries(), [](double entry) { return std::isfinite(entry); })) return;
  const Matrix inverse_root = power_of(root, -1);
  for (std::vector<double>& position : positions_) {
    std::ranges::transform(position, position_, before_.begin(), std::minus());
    inverse_root.apply(before_, position);
  }
  if (std::accumulate(shares_.begin(), shares_.end(), 0.0) >= kLeastUpdates) proposal_.fit(positions_, shares_);
  shares_.erase(shares_.begin(), shares_.begin() + std::ssize(shares_) / 2);
  positions_.erase(positions_.begin(), positions_.begin() + std::ssize(positions_) / 2);
  for (std::vector<double>& travel : travel_) std::ranges::fill(travel, 0);
  passes_ = {};
  place(position_, point_);
  origin_ = straight_;
  basis_ = basis_ * root;
  std::ranges::fill(position_, 0);
  place(position_, point_);
  log_density_.reset();
}

void SharedStep::list_fields(Archive& field) {
  warp_.list_fields(field, origin_.size());
  field("origin", origin_);
  field("basis", basis_.entries());
  field("position", position_);
  field("step_size", step_size_, {.least = 0});
  field("adaptation", adaptation_);
  field("moves", moves_.entries(), {.any_number = true});
  field("changes", changes_.entries(), {.any_number = true});
  field("recorded", recorded_, {.least = 0});
  field("proposal", proposal_);
  field("positions", positions_, {.grows = true});
  for (const std::vector<double>& position : positions_)
    field.require(position.size() == position_.size(), "positions");
  field("shares", shares_, {.least = 0, .most = 1, .grows = true});
  field.require(shares_.size() == positions_.size(), "shares");
  field("travel", travel_, {.least = 0});
  field("passes", passes_, {.least = 0});
  field("period", period_, {.least = 1});
  field("updates", updates_);
  if (!field.reading()) return;
  place(position_, point_);
  log_density_.reset();
  field.require(std::isfinite(log_prior_at(point_)), "position");
}

}  // namespace bridgefit
