#include "engines/hidden/path_step.hpp"

#include <algorithm>
#include <numbers>

namespace bridgefit {
namespace {

constexpr double kQuarterTurn = std::numbers::pi / 2;
constexpr double kTargetAcceptance = 0.8;
constexpr double kTargetJointAcceptance = 0.9;
constexpr double kFirstStepSize = 0.3;
constexpr double kLeastStepSize = 1e-4;
// In gaps. A piece moves this many buffers' worth, so that a seventh of the innovations rest.
constexpr double kFirstBuffer = 6;
constexpr double kLeastBuffer = 2;
constexpr double kLongestBuffer = 1e9;
constexpr std::size_t kBuffersInAPiece = 6;
// A piece now and then takes much shorter steps, which carry it out of a narrow place.
constexpr double kShortStepChance = 0.1;

}  // namespace

PathStep::PathStep(const Programs& programs, std::size_t series)
    : programs_(programs),
      log_step_sizes_(series, std::log(kFirstStepSize)),
      log_buffers_(series, std::log(kFirstBuffer)),
      samplers_(thread_slots()) {}

void PathStep::list_fields(Archive& field) {
  field("log_step_sizes", log_step_sizes_, {.least = std::log(kLeastStepSize) - 1, .most = 2});
  field("log_buffers", log_buffers_, {.least = 0, .most = std::log(kLongestBuffer) + 1});
  field("adaptations", adaptations_, {.least = 0});
}

void PathStep::settle(Walkers& walkers, const Latents& latents, std::span<const double> point) {
  const Timeline& timeline = *latents.timeline;
  guides_.parameters.resize(point.size());
  guides_.varying.resize(latents.series_innovations.size());
  guides_.table.resize(programs_.table ? timeline.entry_stages.size() * programs_.table->width : 0);
  guides_.guide.resize(timeline.stages() * programs_.guide_width());
  outcomes_.assign(timeline.series(), {});
  walkers.for_each_series(latents, point, [&](Walker& walker, std::size_t series) {
    walker.enter(series);
    if (series == 0) walker.machine.get_lane(programs_.parameters, 0, guides_.parameters.data());
    walker.machine.get_lane(programs_.varying, 0, guides_.varying.data() + series * programs_.varying.count);
    walker.copy_table(guides_.table);
    walker.attach(kGuideStream, &guides_.guide[timeline.first_stage(series) * programs_.guide_width()],
                  programs_.guide_width());
    walker.scan(programs_.guide, true);
  });
}

std::size_t PathStep::buffer_of(std::size_t series) const { return std::lround(std::exp(log_buffers_[series])); }

// Where the series alone fill the lanes, cutting pays only by the longer steps of shorter pieces.
bool PathStep::is_cut(const Timeline& timeline, std::size_t series) const {
  return timeline.gaps(series) >= (timeline.series() < kGroup ? 2 : 8) * (kBuffersInAPiece + 1) * buffer_of(series);
}

void PathStep::cut(const Timeline& timeline, Random& random) {
  pieces_.clear();
  for (std::size_t series = 0; series < timeline.series(); ++series) {
    const std::size_t gaps = timeline.gaps(series);
    const std::size_t buffer = buffer_of(series);
    const std::size_t period = (kBuffersInAPiece + 1) * buffer;
    // `rest` is the row at which the next buffer begins.
    for (std::size_t first = 0, rest = is_cut(timeline, series) ? random() % period : gaps, count = 0;;
         first = std::exchange(rest, rest + period), ++count) {
      const double shortening = random.uniform() < kShortStepChance ? std::pow(random.uniform(), 2) : 1;
      pieces_.push_back({series, first, count == 0 ? 0 : first + buffer, std::min(rest, gaps),
                         std::min(rest + buffer, gaps), count == 0, rest + buffer >= gaps,
                         std::exp(log_step_sizes_[series]) * (0.8 + 0.4 * random.uniform()),
                         kQuarterTurn * (0.8 + 0.4 * random.uniform()), shortening});
      if (pieces_.back().is_tail) break;
    }
  }
  std::ranges::stable_sort(pieces_, std::greater(), [](const Piece& piece) { return piece.end - piece.first; });
}

void PathStep::move_pieces(const Latents& latents, StreamKey key) {
  moved_ = latents.innovations;
  changes_.resize(pieces_.size());
  // A piece that is far shorter than the first of its group would mostly pad.
  std::vector<std::size_t> starts{0};
  for (std::size_t index = 1; index < pieces_.size(); ++index) {
    const auto length = [&](std::size_t piece) { return pieces_[piece].end - pieces_[piece].first; };
    const std::size_t count = index - starts.back();
    const bool leaves_one_vector = count == 2 * kGroup && pieces_.size() - index <= kGroup;
    if (count == Machine::kWidest || leaves_one_vector ||
        (count % kGroup == 0 && 4 * length(index) < length(starts.back())))
      starts.push_back(index);
  }
  starts.push_back(pieces_.size());
  for_each_index(starts.size() - 1, [&](std::size_t group) {
    std::optional<PieceSampler>& sampler = samplers_[starts.size() == 2 ? 0 : thread_slot()];
    if (!sampler) sampler.emplace(programs_);
    Random random(key.child(group));
    const std::size_t count = starts[group + 1] - starts[group];
    sampler->update(latents, guides_, std::span(pieces_).subspan(starts[group], count), random, moved_,
                    std::span(changes_).subspan(starts[group], count));
  });
  for (std::size_t index = 0; index < pieces_.size(); ++index) {
    Outcome& outcome = outcomes_[pieces_[index].series];
    outcome.change += changes_[index];
    outcome.accept_stats += pieces_[index].accept_stat;
    ++outcome.pieces;
  }
}

void PathStep::correct(Walkers& walkers, Latents& latents, std::span<const double> point, StreamKey key) {
  const Timeline& timeline = *latents.timeline;
  const std::size_t width = programs_.innovation_width;
  twice_.assign(point.begin(), point.end());
  twice_.insert(twice_.end(), point.begin(), point.end());
  walkers.for_each_series(latents, twice_, [&](Walker& walker, std::size_t series) {
    const std::size_t first = timeline.first_stage(series);
    Outcome& outcome = outcomes_[series];
    if (is_cut(timeline, series)) {
      walker.enter(series);
      walker.attach(kGuideStream, &guides_.guide[first * programs_.guide_width()], programs_.guide_width());
      // The old innovations and the new, in the first two lanes.
      double* both = walker.own(kInnovationStream, width, true);
      for (std::size_t i = 0; i < walker.stages() * width; ++i) {
        both[i * walker.lanes()] = latents.innovations[first * width + i];
        both[i * walker.lanes() + 1] = moved_[first * width + i];
      }
      walker.scan(programs_.weigh);
      const double surprise = walker.weights()[1] - walker.weights()[0] - outcome.change;
      outcome.joint_accept_stat = std::isfinite(surprise) ? std::exp(std::min(surprise, 0.0)) : 0;
      if (Random(key.child(series)).uniform() >= outcome.joint_accept_stat) return;
    }
    std::copy_n(&moved_[first * width], (timeline.first_stage(series + 1) - first) * width,
                &latents.innovations[first * width]);
  });
}

// Robbins and Monro's rule, for each series. The buffer of one that is not cut shrinks until it is.
void PathStep::adapt() {
  const double gain = 3 / std::sqrt(4.0 + adaptations_++);
  for (std::size_t series = 0; series < outcomes_.size(); ++series) {
    const Outcome& outcome = outcomes_[series];
    const double step = log_step_sizes_[series] + gain * (outcome.accept_stats / outcome.pieces - kTargetAcceptance);
    log_step_sizes_[series] = std::clamp(step, std::log(kLeastStepSize), std::log(1.5 * kQuarterTurn));
    const double buffer = log_buffers_[series] + gain / 2 * (kTargetJointAcceptance - outcome.joint_accept_stat);
    log_buffers_[series] = std::clamp(buffer, std::log(kLeastBuffer), std::log(kLongestBuffer));
  }
}

void PathStep::update(Walkers& walkers, Latents& latents, std::span<const double> point, StreamKey key, bool adapting) {
  Random random(key.child(0));
  settle(walkers, latents, point);
  cut(*latents.timeline, random);
  move_pieces(latents, key.child(1));
  correct(walkers, latents, point, key.child(2));
  if (adapting) adapt();
}

}  // namespace bridgefit
