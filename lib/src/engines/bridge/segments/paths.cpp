#include "engines/bridge/segments/paths.hpp"

#include <algorithm>
#include <array>

#include "engines/bridge/segments/batch_target.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

// Below this, waking another thread costs more than it saves.
constexpr std::size_t kLeastParallelCells = 1000;

struct LanePlace {
  std::uint32_t batch;
  std::uint32_t lane;
};

void copy_path(const Batch& from, std::size_t from_lane, Batch& to, std::size_t to_lane) {
  const std::size_t shared = std::min(from.grid.dimension(), to.grid.dimension());
  for (std::size_t state = 0; state * to.grid.lanes < to.tuning.size(); ++state) {
    for (std::size_t index = 0; index < shared; ++index) {
      const std::size_t source = from.start_of(state) + index * from.grid.lanes + from_lane;
      const std::size_t target = to.start_of(state) + index * to.grid.lanes + to_lane;
      to.coefficients[target] = from.coefficients[source];
      to.auxiliary[target] = from.auxiliary[source];
    }
    to.tuning[state * to.grid.lanes + to_lane] = from.tuning[state * from.grid.lanes + from_lane];
  }
}

}  // namespace

struct Paths::Worker {
  BatchTarget target;
  std::unique_ptr<Sampler> sampler;
};

Paths::Paths(const Action& action, const Segments& segments, SamplerSettings settings,
             std::span<const double> parameters, Monitor monitor)
    : action_(action),
      segments_(segments),
      settings_(std::move(settings)),
      monitor_(std::move(monitor)),
      levels_(segments.size()) {
  action_.bind(parameters);
  lay_out();
}

Paths::~Paths() = default;

void Paths::set_parameters(std::span<const double> parameters) {
  if (!action_.bind(parameters) || !action_.action().chart.moves()) return;
  const auto place = [&](std::size_t index) { batches_[index].place_ends(action_); };
  for_each_index(batches_.size(), place, segments_.size() >= kLeastParallelCells);
}

bool Paths::set_levels(const std::vector<std::uint8_t>& levels) {
  if (levels == levels_) return false;
  levels_ = levels;
  lay_out();
  return true;
}

void Paths::set_clock(double clock) {
  if (std::exchange(settings_.clock, clock) != clock) make_workers();
}

void Paths::lay_out(bool restoring) {
  const std::vector<Batch> before = std::exchange(batches_, {});
  std::vector<LanePlace> placements(before.empty() ? 0 : segments_.size());
  for (std::uint32_t batch = 0; batch < before.size(); ++batch) {
    for (std::uint32_t lane = 0; lane < before[batch].used; ++lane)
      placements[before[batch].segments[lane]] = {batch, lane};
  }
  std::array<std::vector<std::uint32_t>, kHighestLevel + 1> members;
  for (std::uint32_t segment = 0; segment < levels_.size(); ++segment) members.at(levels_[segment]).push_back(segment);

  ++revision_;
  cells_ = 0;
  const std::size_t old_capacity = capacity_;
  for (int level = kHighestLevel; level >= 0; --level) {
    for (std::span<const std::uint32_t> rest = members[level]; !rest.empty();) {
      const std::size_t count = std::min(rest.size(), most_lanes(level));
      Batch& batch = batches_.emplace_back(action_.action(), segments_, rest.first(count), level);
      rest = rest.subspan(count);
      batch.place_ends(action_);
      for (std::size_t lane = 0; lane < batch.grid.lanes && !before.empty(); ++lane) {
        const LanePlace placement = placements[batch.segments[lane]];
        const Batch& old = before[placement.batch];
        // A restored batch gets the state of its padding back too.
        copy_path(old, restoring && lane >= batch.used && old.segments == batch.segments ? lane : placement.lane, batch,
                  lane);
      }
      cells_ += count * batch.grid.cells();
      capacity_ = std::max(capacity_, batch.grid.node_size());
    }
  }
  counts_.resize(batches_.size());
  if (capacity_ != old_capacity) make_workers();
}

void Paths::make_workers() {
  workers_.resize(thread_slots());
  for (std::unique_ptr<Worker>& worker : workers_) {
    worker =
        std::make_unique<Worker>(Worker{{action_.action(), capacity_, monitor_}, make_sampler(settings_, capacity_)});
  }
}

SamplerCounts Paths::resample(const SamplerRun& run) {
  ++revision_;
  const auto resample_one = [&](std::size_t index) { counts_[index] = resample(batches_[index], run); };
  for_each_index(batches_.size(), resample_one, cells_ >= kLeastParallelCells);
  SamplerCounts total;
  for (const SamplerCounts& counts : counts_) total += counts;
  return total;
}

SamplerCounts Paths::resample(Batch& batch, const SamplerRun& run) {
  Worker& worker = *workers_.at(thread_slot());
  worker.target.select(action_, batch);
  SamplerCounts counts;
  try {
    for (std::size_t state = 0; state < action_.action().states(); ++state) {
      if (state > 0) worker.target.turn_to(state);
      const LaneState lanes{&batch.coefficients[batch.start_of(state)], &batch.auxiliary[batch.start_of(state)],
                            &batch.tuning[state * batch.grid.lanes], batch.streams.data()};
      auto* events = run.events != nullptr && &batch == batches_.data() ? run.events + state : nullptr;
      counts += worker.sampler->run(worker.target, lanes, {run.key.child(state), run.adapting, events});
    }
  } catch (const LaneFailure& failure) {
    const std::string parameters = action_.action().sde.assignments(action_.parameters());
    throw RunError(segments_.name_of(batch.segments[failure.lane()]) + ": " + failure.what() +
                       (parameters.empty() ? "" : " at " + parameters),
                   failure.hint());
  }
  return counts;
}

}  // namespace bridgefit
