#include "engines/hidden/particle_filter.hpp"

#include <algorithm>
#include <cmath>

#include "support/special_functions.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kLanes = ParticleFilter::kLanes;
// In rows, tried in turn while fewer than this share of the particles survive, and going back helps.
constexpr std::array<std::size_t, 2> kLags{4, 16};
constexpr double kFewSurvivors = 0.1;

// The standard normal law's quantiles, shuffled. Noise is read from a random place in it, since drawing a number
// would cost more than a particle's step.
const Column& normal_pool() {
  static const Column kPool = [] {
    Column pool(1U << 15U);
    Random random(1);
    for (std::size_t i = 0; i < pool.size(); ++i) {
      pool[i] = normal_quantile((static_cast<double>(i) + 0.5) / static_cast<double>(pool.size()));
      std::swap(pool[i], pool[random() % (i + 1)]);
    }
    return pool;
  }();
  return kPool;
}

std::size_t place_of(std::size_t particle, std::size_t field, std::size_t fields) {
  return (particle / kLanes * fields + field) * kLanes + particle % kLanes;
}

// Turns logarithms into weights of which the greatest is 1, and gives the logarithm of that factor.
double exponentiate(std::vector<double>& weights) {
  double top = -kInfinity;
  for (const double weight : weights) top = std::isfinite(weight) ? std::max(top, weight) : top;
  for (double& weight : weights) weight = std::isfinite(weight) ? std::exp(weight - top) : 0;
  return top;
}

}  // namespace

std::array<double, ParticlePasses::kArguments> Prediction::arguments(std::size_t particle, std::size_t column) const {
  std::array<double, ParticlePasses::kArguments> found{};
  for (std::size_t i = 0; i < found.size(); ++i)
    found[i] = values[place_of(particle, column * found.size() + i, columns * found.size())];
  return found;
}

ParticleFilter::ParticleFilter(Walker& walker, std::size_t particles, StreamKey key)
    : walker_(walker),
      programs_(walker.programs),
      passes_(*programs_.particles),
      particles_(particles),
      random_(key),
      clouds_(kLags.back() + 1),
      shifts_(1 + walker.stages() * programs_.innovation_width),
      zeros_(1 + programs_.innovation_width) {
  clouds_.front().points.resize(particles * programs_.states);
  walker.own(kGuideStream, programs_.guide_width(), false);
}

// Anew for each row, so that a particle's lot does not depend on its ancestor.
void ParticleFilter::choose_steered() {
  const std::size_t free = random_() % ParticlePasses::kFreePeriod;
  for (std::size_t lane = 0; lane < kLanes; ++lane)
    walker_.machine.at(passes_.is_steered)[lane] = lane % ParticlePasses::kFreePeriod == free ? 0 : 1;
}

void ParticleFilter::run_group(const Programs::ByStage& routines, const Cloud& from, std::size_t group,
                               std::size_t end) {
  const Column& pool = normal_pool();
  const std::size_t record = std::max<std::size_t>(programs_.innovation_width, 1) * kLanes;
  const std::size_t most_stages = std::max<std::size_t>(pool.size() / record / 8, 1);
  Machine& machine = walker_.machine;
  std::copy_n(&from.points[group * programs_.states * kLanes], programs_.states * kLanes, machine.at(programs_.point));
  machine.fill(programs_.weight, 0);
  machine.fill(passes_.log_ratio, 0);
  for (std::size_t first = from.next_stage; first < end; first += most_stages) {
    const std::size_t count = std::min(most_stages, end - first);
    const std::size_t offset = random_() % ((pool.size() - count * record) / kGroup) * kGroup;
    walker_.attach(kInnovationStream, Stream{&pool[offset], programs_.innovation_width, true, first});
    walker_.scan_part(routines, first, first + count);
  }
  machine.run(passes_.close);
}

void ParticleFilter::attempt(const Cloud& from, std::size_t end, Attempt& outcome) {
  Machine& machine = walker_.machine;
  machine.fill(programs_.slope, 0);
  machine.fill(programs_.matrix, 0);
  walker_.scan_part(programs_.guide, from.next_stage, end, true);
  walker_.attach(kOutputStream, Stream{shifts_.data(), programs_.innovation_width});
  choose_steered();
  const std::size_t states = programs_.states;
  outcome.points.resize(particles_ * states);
  outcome.weights.resize(particles_);
  for (std::size_t group = 0; group < particles_ / kLanes; ++group) {
    run_group(programs_.particles->propose, from, group, end);
    std::copy_n(machine.at(programs_.point), states * kLanes, &outcome.points[group * states * kLanes]);
    std::copy_n(walker_.weights(), kLanes, &outcome.weights[group * kLanes]);
  }
  const double top = exponentiate(outcome.weights);
  const double sum = sum_of(outcome.weights);
  outcome.log_likelihood = from.log_likelihood + top + std::log(sum / static_cast<double>(particles_));
  outcome.survivors = sum > 0 ? sum * sum / dot(outcome.weights, outcome.weights) : 0;
}

// The noise of the likeliest path to the row, from the mean of the ancestors that the row favours. Shifted by it,
// half of the particles fall beyond the row's values, however far out those lie.
void ParticleFilter::aim(const Cloud& from, std::size_t end) {
  Machine& machine = walker_.machine;
  std::vector<double> mean(programs_.states);
  const double total = sum_of(best_.weights);
  for (std::size_t particle = 0; particle < particles_; ++particle) {
    for (std::size_t state = 0; state < mean.size(); ++state)
      mean[state] += best_.weights[particle] / total * from.points[place_of(particle, state, mean.size())];
  }
  machine.broadcast(programs_.point, mean.data());
  machine.fill(passes_.is_steered, 1);
  walker_.attach(kInnovationStream, Stream{zeros_.data()});
  walker_.scan_part(passes_.propose, from.next_stage, end);
  for (std::size_t i = from.next_stage * programs_.innovation_width; i < end * programs_.innovation_width; ++i)
    shifts_[i] = std::isfinite(shifts_[i]) ? shifts_[i] : 0;
}

void ParticleFilter::predict(const Cloud& from, std::size_t end, Prediction& prediction) {
  aim(from, end);
  choose_steered();
  const std::size_t fields = programs_.data.columns * ParticlePasses::kArguments;
  prediction.columns = programs_.data.columns;
  prediction.values.resize(particles_ * fields);
  prediction.weights.resize(particles_);
  walker_.attach(kExtraStream, Stream{shifts_.data(), programs_.innovation_width});
  for (std::size_t group = 0; group < particles_ / kLanes; ++group) {
    // Each row on the way overwrites the one record.
    walker_.attach(kOutputStream, Stream{&prediction.values[group * fields * kLanes], 0, true});
    run_group(passes_.predict, from, group, end);
    std::copy_n(walker_.weights(), kLanes, &prediction.weights[group * kLanes]);
  }
  exponentiate(prediction.weights);
}

// Systematic resampling.
void ParticleFilter::resample(std::size_t next_stage) {
  Cloud& next = clouds_[++taken_ % clouds_.size()];
  next.next_stage = next_stage;
  next.log_likelihood = best_.log_likelihood;
  next.points.resize(best_.points.size());
  const std::size_t states = programs_.states;
  const double spacing = sum_of(best_.weights) / static_cast<double>(particles_);
  double excess = best_.weights.front() - spacing * random_.uniform();
  for (std::size_t particle = 0, parent = 0; particle < particles_; ++particle, excess -= spacing) {
    while (excess < 0 && parent + 1 < particles_) excess += best_.weights[++parent];
    for (std::size_t state = 0; state < states; ++state)
      next.points[place_of(particle, state, states)] = best_.points[place_of(parent, state, states)];
  }
}

double ParticleFilter::advance(std::size_t stage, Prediction* prediction) {
  if (prediction != nullptr) prediction->weights.clear();
  if (!std::isfinite(cloud(1).log_likelihood)) return kNaN;
  attempt(cloud(1), stage + 1, best_);
  if (prediction != nullptr) predict(cloud(1), stage + 1, *prediction);
  std::size_t tried = 1;
  for (const std::size_t lag : kLags) {
    if (best_.survivors >= kFewSurvivors * static_cast<double>(particles_) || tried == taken_ + 1) break;
    tried = std::min(lag, taken_ + 1);
    attempt(cloud(tried), stage + 1, other_);
    if (other_.survivors < best_.survivors) break;
    std::swap(best_, other_);
  }
  resample(stage + 1);
  return best_.log_likelihood;
}

}  // namespace bridgefit
