#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "engines/bridge/segments/batch.hpp"
#include "sampler/sampler.hpp"
#include "support/archive.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// The bridges of all segments, in batches, and the step that draws them given the parameters.
// Make and use it within one arena. Its results do not depend on the number of threads.
class Paths {
 public:
  // Straight lines, at level 0. The action and the segments must outlive the object.
  Paths(const Action& action, const Segments& segments, SamplerSettings settings, std::span<const double> parameters,
        Monitor monitor = {});
  Paths(const Paths&) = delete;
  Paths& operator=(const Paths&) = delete;
  ~Paths();

  // Keeps the coefficients, so the paths move with the parameters. Does not allocate.
  void set_parameters(std::span<const double> parameters);
  // One level for each segment. New coefficients are zero. False if nothing changed.
  bool set_levels(const std::vector<std::uint8_t>& levels);
  // Of one resample(). Keeps the paths and the tuning.
  void set_clock(double clock);
  // Does not allocate. Throws RunError or Cancelled.
  // The run's `events`, if any, are a list for each state, of the first batch.
  SamplerCounts resample(const SamplerRun& run);

  const BoundAction& action() const { return action_; }
  const Segments& segments() const { return segments_; }
  const std::vector<std::uint8_t>& levels() const { return levels_; }
  const std::vector<Batch>& batches() const { return batches_; }
  // For changes to the coefficients, before any other call.
  std::span<Batch> batches_to_move() {
    ++revision_;
    return batches_;
  }
  // Changes with the coefficients, so that what is computed from them can tell when it is stale. Never 0.
  std::uint64_t revision() const { return revision_; }
  std::size_t cells() const { return cells_; }
  // The largest node_size() of a batch.
  std::size_t capacity() const { return capacity_; }
  const Monitor& monitor() const { return monitor_; }

  // The levels and the samplers' state. Set the parameters before reading.
  void list_fields(Archive& field);

 private:
  struct Worker;
  void lay_out(bool restoring = false);
  void make_workers();
  SamplerCounts resample(Batch& batch, const SamplerRun& run);

  BoundAction action_;
  const Segments& segments_;
  SamplerSettings settings_;
  Monitor monitor_;
  std::vector<std::uint8_t> levels_;
  std::vector<Batch> batches_;
  std::vector<SamplerCounts> counts_;
  std::vector<std::unique_ptr<Worker>> workers_;  // one for each thread
  std::uint64_t revision_ = 0;
  std::size_t cells_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace bridgefit
