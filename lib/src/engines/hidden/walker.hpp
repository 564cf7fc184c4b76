#pragma once

#include "engines/hidden/latents.hpp"
#include "engines/hidden/step_table.hpp"
#include "formula/circuit/machine.hpp"
#include "model/parameter_space.hpp"
#include "support/monitor.hpp"
#include "support/parallel.hpp"

namespace bridgefit {

// Which density of a series is meant, given the parameters.
enum class Measure : std::uint8_t {
  kFilter,  // the filter's likelihood, exact or not
  kPath,    // the log weight of the present innovations
  kError,   // what halving the steps would add to the log likelihood
};

// Whether the lanes beyond those of the points are computed.
enum class Spare : std::uint8_t { kUsed, kIdle };

// Runs passes over one series at a time, with other parameters in each lane. It is working memory for one thread.
class Walker {
 public:
  // The programs and the space must outlive the object.
  Walker(const Programs& compiled, const ParameterSpace& space, std::size_t lanes, Monitor monitor);

  // Points are unconstrained coordinates, one after another. Spare lanes repeat the first. The latents must stay
  // until the next call.
  void begin(const Latents& latents, std::span<const double> points, Spare spare = Spare::kUsed);

  // Turns to a series, and sets the weight to that of its varying parameters, if any.
  void enter(std::size_t series);
  // The same for those up to `end` as one, which Walkers::for_each_run() must allow.
  void enter(std::size_t first, std::size_t end);
  // The same in parts, for a caller that sets the innovations or the numbers of each lane.
  void select(std::size_t series);
  void run(const Routine& routine) { machine.run(routine, streams_, first_); }
  void bind();

  // One pass over the series, from a point and a guide of zeros.
  void scan(const Programs::ByStage& routines, bool backward = false);
  // The same over some stages, from the registers as they are.
  void scan_part(const Programs::ByStage& routines, std::size_t first, std::size_t end, bool backward = false) {
    machine.run({routines, latents_->timeline->kinds.data(), first, end, backward}, streams_);
  }
  // Adds to the weight, or sets the error, and gives those lanes.
  const double* measure(Measure what);
  // The path of the first lane, [stage of the series][field]. Sets the weight as measure() does.
  std::span<const double> trace(bool filtered = false);

  // Gives a stream the walker's own memory for the series. Any other memory lasts until the next series.
  double* own(StreamName stream, std::size_t width, bool has_lanes);
  void attach(StreamName stream, const double* values, std::size_t width) {
    streams_[stream] = {values, width, false, first_};
  }
  void attach(StreamName name, const Stream& stream) { streams_[name] = stream; }
  // The first lane's entries of the table, if the series has any.
  void copy_table(std::span<double> entries) const;

  std::size_t lanes() const { return machine.lanes(); }
  std::size_t stages() const { return end_ - first_; }
  const double* weights() { return machine.at(programs.weight); }

  const Programs& programs;
  Machine machine;

 private:
  const ParameterSpace& space_;
  Monitor monitor_;
  const Latents* latents_ = nullptr;
  std::size_t series_ = 0;
  std::size_t first_ = 0;
  std::size_t end_ = 0;
  StepTable table_;
  Streams streams_;
  std::array<Column, kMostStreams> memory_;
  std::vector<double> values_;
};

// A walker for each thread, made when it is first needed. Make and use it within one arena.
class Walkers {
 public:
  Walkers(const Programs& compiled, const ParameterSpace& space, std::size_t lanes, Monitor monitor)
      : model_(compiled, space, lanes, std::move(monitor)), walkers_(thread_slots()) {}

  std::size_t lanes() const { return model_.lanes(); }
  const Programs& programs() const { return model_.programs; }

  // Calls visit(walker, series) for each series, on any thread, with a walker that has begun at the points.
  template <class Visit>
  void for_each_series(const Latents& latents, std::span<const double> points, const Visit& visit,
                       Spare spare = Spare::kIdle) {
    for_each_batch(latents, points, spare, [&](Walker& walker, std::size_t first, std::size_t end) {
      for (std::size_t series = first; series < end; ++series) visit(walker, series);
    });
  }

  // Calls visit(walker, first, end), with a walker that has entered those series. They are many at a time unless each
  // needs its own parameters or table, since a short series costs less than turning to it.
  template <class Visit>
  void for_each_run(const Latents& latents, std::span<const double> points, const Visit& visit) {
    const bool joins = programs().varying.count == 0 && (!programs().table || latents.timeline->shares_table);
    for_each_batch(latents, points, Spare::kIdle, [&](Walker& walker, std::size_t first, std::size_t end) {
      for (const std::size_t length = joins ? end - first : 1; first < end; first += length) {
        walker.enter(first, first + length);
        visit(walker, first, first + length);
      }
    });
  }

  // The sum over the series, for any number of points. The order of the terms is fixed.
  void add_up(const Latents& latents, Measure what, std::span<const double> points, std::span<double> sums);

 private:
  template <class Visit>
  void for_each_batch(const Latents& latents, std::span<const double> points, Spare spare, const Visit& visit) {
    const std::vector<std::size_t>& batches = latents.timeline->batches;
    for_each_index(batches.size() - 1, [&](std::size_t batch) {
      // One batch runs on the caller's thread, whichever that is.
      std::optional<Walker>& walker = walkers_[batches.size() == 2 ? 0 : thread_slot()];
      if (!walker) walker.emplace(model_);
      walker->begin(latents, points, spare);
      visit(*walker, batches[batch], batches[batch + 1]);
    });
  }

  Walker model_;
  std::vector<std::optional<Walker>> walkers_;
  std::vector<double> terms_;
};

}  // namespace bridgefit
