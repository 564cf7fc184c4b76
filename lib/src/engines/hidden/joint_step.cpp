#include "engines/hidden/joint_step.hpp"

#include <algorithm>

namespace bridgefit {
namespace {

using Vector = std::vector<double>;

constexpr std::size_t kPool = Machine::kWidest;
// The estimate of a fit's memory leaves the pool's paths out, so they must be small.
constexpr std::size_t kMostPoolValues = 4'000'000;
constexpr int kTrialPools = 16;
// In a proposal, about this many series draw their own parameters widely.
constexpr double kWideSeries = 0.5;
// In proposals. A longer one comes from weights whose tail a trial cannot see.
constexpr double kLongestAutocorrelationTime = 16;
constexpr double kAutocorrelationTimesInAnUpdate = 1.5;

// Log weights, each with its probability under some law.
struct Sample {
  std::span<const double> log_weights;
  Vector shares = Vector(log_weights.size(), 1 / static_cast<double>(log_weights.size()));
};

// The chain stays at a state for a geometric time, and then forgets it.
double autocorrelation_time(const Sample& posterior, const Sample& proposal) {
  double stay = 0;
  for (std::size_t i = 0; i < posterior.shares.size(); ++i) {
    if (posterior.shares[i] == 0) continue;
    double chance = 0;
    for (std::size_t j = 0; j < proposal.shares.size(); ++j)
      chance += proposal.shares[j] * std::exp(std::min(proposal.log_weights[j] - posterior.log_weights[i], 0.0));
    stay += posterior.shares[i] / chance;
  }
  return stay > 0 ? 2 * stay - 1 : kInfinity;
}

}  // namespace

JointStep::JointStep(const Programs& programs, const ParameterSpace& space, std::size_t series, Measure what,
                     StreamKey key, Monitor monitor)
    : programs_(programs),
      what_(what),
      key_(key),
      law_{programs.varying.count, kWideSeries / static_cast<double>(series)},
      walkers_(programs, space, kPool, std::move(monitor)),
      size_(space.size()),
      positions_(kPool * size_),
      log_densities_(kPool),
      log_weights_(kPool),
      points_(positions_) {}

// The chain's own weights give a hopeful figure for nothing, which spares a long series the trial.
void JointStep::tune(SharedStep& shared, const Latents& latents, std::span<const double> log_weights) {
  const std::size_t values = latents.timeline->stages() * (programs_.guide_width() + programs_.innovation_width);
  if (what_ == Measure::kPath && kPool * values > kMostPoolValues) return;
  Vector inverses;
  for (const double log_weight : log_weights) inverses.push_back(-log_weight);
  if (autocorrelation_time({log_weights}, {log_weights, shares_of(inverses)}) > kLongestAutocorrelationTime) return;
  Vector tried;
  for (int pool = 0; pool < kTrialPools; ++pool) {
    refill(shared, latents);
    tried.insert(tried.end(), log_weights_.begin(), log_weights_.end());
  }
  next_ = kPool;
  const double time =
      std::max(autocorrelation_time({log_weights}, {tried}), autocorrelation_time({tried, shares_of(tried)}, {tried}));
  if (time <= kLongestAutocorrelationTime)
    proposals = static_cast<int>(std::ceil(kAutocorrelationTimesInAnUpdate * time));
}

void JointStep::draw_innovations(StreamKey key, std::size_t series, std::size_t stages, std::size_t stride, double* own,
                                 double* path) const {
  Random random(key.child(series));
  law_.draw(own, stride, random);
  for (std::size_t i = 0; what_ == Measure::kPath && i < stages * programs_.innovation_width; ++i)
    path[i * stride] = random.normal();
}

// Sets the log densities and the log weights, but for the parts of the shared parameters' prior and proposal.
void JointStep::weigh(const Latents& latents) {
  if (what_ == Measure::kFilter && law_.count == 0) {
    walkers_.add_up(latents, what_, points_, log_densities_);
    log_weights_ = log_densities_;
    return;
  }
  terms_.assign(latents.timeline->series() * kPool, {});
  walkers_.for_each_series(latents, points_, [&](Walker& walker, std::size_t series) {
    walker.select(series);
    double* own = walker.machine.at(programs_.innovations);
    double* path = what_ == Measure::kPath ? walker.own(kInnovationStream, programs_.innovation_width, true) : own;
    Term* terms = &terms_[series * kPool];
    for (std::size_t lane = 0; lane < kPool; ++lane) {
      draw_innovations(key_of(lane), series, walker.stages(), kPool, own + lane, path + lane);
      if (law_.count > 0) terms[lane].log_ratio = law_.log_ratio(own + lane, kPool);
    }
    if (law_.count > 0) walker.run(programs_.draw_numbers);
    walker.bind();
    const double* values = walker.measure(what_);
    for (std::size_t lane = 0; lane < kPool; ++lane) terms[lane].log_density = values[lane];
  });
  std::ranges::fill(log_densities_, 0);
  std::ranges::fill(log_weights_, 0);
  for (std::size_t i = 0; i < terms_.size(); ++i) {
    log_densities_[i % kPool] += terms_[i].log_density;
    log_weights_[i % kPool] += terms_[i].log_density - terms_[i].log_ratio;
  }
}

void JointStep::refill(SharedStep& shared, const Latents& latents) {
  ++pools_;
  Random random(key_of(kPool));
  const auto lane_of = [&](Vector& values, std::size_t lane) { return std::span(values).subspan(lane * size_, size_); };
  PerLane log_priors{};
  for (std::size_t lane = 0; lane < kPool; ++lane)
    log_priors[lane] = shared.propose(lane_of(positions_, lane), lane_of(points_, lane), random);
  weigh(latents);
  for (std::size_t lane = 0; lane < kPool; ++lane) {
    log_densities_[lane] += log_priors[lane];
    log_weights_[lane] += log_priors[lane] - shared.log_proposal(lane_of(positions_, lane));
    if (!std::isfinite(log_weights_[lane])) log_weights_[lane] = -kInfinity;
  }
  next_ = 0;
}

double JointStep::log_weight(SharedStep& shared, const Latents& latents, double log_density) const {
  double sum = log_density - shared.log_proposal(shared.position());
  for (std::size_t first = 0; first < latents.series_innovations.size(); first += law_.count)
    sum -= law_.log_ratio(&latents.series_innovations[first], 1);
  return sum;
}

NutsInfo JointStep::update(SharedStep& shared, Latents& latents, double log_density, Random& random) {
  NutsInfo info;
  info.log_density = log_density;
  double present = log_weight(shared, latents, log_density);
  std::optional<StreamKey> accepted;
  for (int proposal = 0; proposal < proposals; ++proposal, ++next_) {
    if (next_ == kPool) refill(shared, latents);
    const double chance = std::exp(std::min(log_weights_[next_] - present, 0.0));
    info.accept_stat += chance / proposals;
    if (!(random.uniform() < chance)) continue;
    shared.move_to(std::span(positions_).subspan(next_ * size_, size_));
    present = log_weights_[next_];
    info.log_density = log_densities_[next_];
    accepted = key_of(next_);
  }
  const Timeline& timeline = *latents.timeline;
  const bool has_innovations = what_ == Measure::kPath || programs_.varying.count > 0;
  for (std::size_t series = 0; accepted && has_innovations && series < timeline.series(); ++series) {
    const std::size_t first = timeline.first_stage(series);
    draw_innovations(*accepted, series, timeline.first_stage(series + 1) - first, 1,
                     latents.series_innovations.data() + series * programs_.varying.count,
                     latents.innovations.data() + first * programs_.innovation_width);
  }
  info.energy = -info.log_density;
  return info;
}

void JointStep::list_fields(Archive& field) {
  field("proposals", proposals, {.least = 0, .most = kAutocorrelationTimesInAnUpdate * kLongestAutocorrelationTime});
  field("pools", pools_);
  field("next", next_, {.most = kPool});
  field("positions", positions_);
  field("log_densities", log_densities_, {.any_number = true});
  field("log_weights", log_weights_, {.any_number = true});
}

}  // namespace bridgefit
