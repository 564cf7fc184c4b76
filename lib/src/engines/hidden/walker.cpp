#include "engines/hidden/walker.hpp"

#include <algorithm>

namespace bridgefit {
namespace {

// A long scan is cut into parts of this many operations, between which it may be cancelled.
constexpr std::size_t kOperationsBetweenChecks = 4'000'000;

}  // namespace

Walker::Walker(const Programs& compiled, const ParameterSpace& space, std::size_t lanes, Monitor monitor)
    : programs(compiled),
      machine(compiled.linkage, lanes),
      space_(space),
      monitor_(std::move(monitor)),
      table_(compiled),
      values_(space.size()) {}

void Walker::begin(const Latents& latents, std::span<const double> points, Spare spare) {
  monitor_.check();
  latents_ = &latents;
  const std::size_t size = space_.size();
  machine.used_lanes = spare == Spare::kIdle ? std::clamp<std::size_t>(points.size() / size, 1, lanes()) : lanes();
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    const std::span<const double> point = points.subspan(lane * size < points.size() ? lane * size : 0, size);
    space_.constrain(point, values_);
    machine.set_lane(programs.parameters, lane, values_.data());
    for (std::size_t i = 0; i < size; ++i) machine.at(programs.offsets, i)[lane] = point[i] - latents.centre[i];
  }
  if (programs.varying.count == 0) machine.run(programs.linkage.prologue);
  if (latents.timeline->shares_table) table_.fill(machine, *latents.timeline, 0, latents.timeline->entry_stages.size());
}

void Walker::select(std::size_t series) {
  const Timeline& timeline = *latents_->timeline;
  series_ = series;
  first_ = timeline.first_stage(series);
  end_ = timeline.first_stage(series + 1);
  streams_ = {Stream{timeline.records.data(), timeline.width}};
  streams_[kReferenceStream] = {latents_->reference.data(), programs.reference_width()};
  streams_[kInnovationStream] = {latents_->innovations.data(), programs.innovation_width};
  if (programs.varying.count > 0) attach(kExtraStream, &latents_->population[series * programs.population.width()], 0);
  machine.broadcast(programs.innovations, latents_->series_innovations.data() + series * programs.varying.count);
  machine.fill(programs.weight, 0);
}

void Walker::bind() {
  const Timeline& timeline = *latents_->timeline;
  if (programs.varying.count > 0) {
    run(programs.bind_varying);
    machine.run(programs.linkage.prologue);
  }
  if (!programs.table) return;
  const std::size_t first_entry = timeline.extents[series_].first_entry;
  if (!timeline.shares_table) table_.fill(machine, timeline, first_entry, timeline.extents[series_ + 1].first_entry);
  streams_[kTableStream] = {table_.values().data(), programs.table->width, true, first_entry, timeline.entries.data()};
}

void Walker::enter(std::size_t series) {
  select(series);
  if (programs.varying.count > 0) run(programs.draw_numbers);
  bind();
}

void Walker::enter(std::size_t first, std::size_t end) {
  enter(first);
  end_ = latents_->timeline->first_stage(end);
}

void Walker::scan(const Programs::ByStage& routines, bool backward) {
  for (const Registers registers : {programs.point, programs.matrix, programs.slope, programs.pull, programs.error})
    machine.fill(registers, 0);
  machine.fill(programs.scale, 1);
  const std::size_t part = 1 + kOperationsBetweenChecks / (1 + routines[kLast].operations.size());
  for (std::size_t done = 0; done < stages(); done += part) {
    if (done > 0) monitor_.check();
    const std::size_t count = std::min(part, stages() - done);
    const std::size_t first = backward ? end_ - done - count : first_ + done;
    scan_part(routines, first, first + count, backward);
  }
  if (!backward) machine.run(programs.close_weight);
}

double* Walker::own(StreamName stream, std::size_t width, bool has_lanes) {
  Column& memory = memory_[stream];
  memory.resize(std::max(memory.size(), 1 + stages() * width * (has_lanes ? lanes() : 1)));
  streams_[stream] = {memory.data(), width, has_lanes, first_};
  return memory.data();
}

const double* Walker::measure(Measure what) {
  if (what == Measure::kFilter) {
    scan(programs.filter);
    return weights();
  }
  own(kGuideStream, programs.guide_width(), true);
  scan(programs.guide, true);
  scan(what == Measure::kPath ? programs.weigh : programs.halve);
  return what == Measure::kPath ? weights() : machine.at(programs.error);
}

std::span<const double> Walker::trace(bool filtered) {
  const double* path = own(kPathStream, programs.path_width(), false);
  if (filtered) {
    own(kOutputStream, 1, false);
  } else {
    own(kGuideStream, programs.guide_width(), false);
    scan(programs.guide, true);
  }
  scan(filtered ? programs.filter_trace : programs.trace);
  return {path, stages() * programs.path_width()};
}

void Walker::copy_table(std::span<double> entries) const {
  if (!programs.table || (latents_->timeline->shares_table && series_ > 0)) return;
  const std::size_t first = latents_->timeline->extents[series_].first_entry * programs.table->width;
  for (std::size_t i = 0; i < table_.entries() * programs.table->width; ++i)
    entries[first + i] = table_.values()[i * lanes()];
}

void Walkers::add_up(const Latents& latents, Measure what, std::span<const double> points, std::span<double> sums) {
  const std::size_t size = points.size() / sums.size();
  terms_.assign(latents.timeline->series() * lanes(), 0);
  std::ranges::fill(sums, 0);
  for (std::size_t first = 0; first < sums.size(); first += lanes()) {
    const std::size_t count = std::min(lanes(), sums.size() - first);
    for_each_run(latents, points.subspan(first * size, count * size),
                 [&](Walker& walker, std::size_t series, std::size_t /*end*/) {
                   std::copy_n(walker.measure(what), count, &terms_[series * lanes()]);
                 });
    for (std::size_t start = 0; start < terms_.size(); start += lanes()) {
      for (std::size_t lane = 0; lane < count; ++lane) sums[first + lane] += terms_[start + lane];
    }
  }
}

}  // namespace bridgefit
