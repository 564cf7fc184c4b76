#include "engines/hidden/path_values.hpp"

#include <algorithm>

namespace bridgefit {

std::vector<double> states_at(Walkers& walkers, const Latents& latents, std::span<const double> point,
                              const PathPoints& path, std::span<const std::uint32_t> stages) {
  const Programs& programs = walkers.programs();
  std::vector<double> states(stages.size() * programs.states);
  const auto place_of = [&](std::size_t series) {
    return static_cast<std::size_t>(std::ranges::lower_bound(stages, latents.timeline->first_stage(series)) -
                                    stages.begin());
  };
  walkers.for_each_run(latents, point, [&](Walker& walker, std::size_t first, std::size_t end) {
    Streams streams;
    streams[kPathStream] = {path.data(), programs.states, false, 0, stages.data()};
    streams[kOutputStream] = {states.data(), programs.states};
    walker.machine.run({{&programs.to_states, 1}, nullptr, place_of(first), place_of(end)}, streams);
  });
  return states;
}

// The halves of a blended step are no values of the path.
std::vector<Series> series_of(Walkers& walkers, const Latents& latents, std::span<const double> point,
                              const PathPoints& path, const Panel& panel, std::size_t shown) {
  const Programs& programs = walkers.programs();
  const Timeline& timeline = *latents.timeline;
  const std::size_t halves = programs.table && programs.table->is_blended ? 2 : 1;
  std::vector<Series> all(timeline.series());
  std::vector<std::uint32_t> stages;
  for (std::size_t series = 0; series < all.size(); ++series) {
    const std::vector<double>& rows = panel.series[series].times;
    all[series].times = {rows.front()};
    stages.push_back(timeline.stage_at(series, 0));
    for (std::size_t row = 1; row < rows.size(); ++row) {
      const std::uint32_t steps = timeline.steps[timeline.extents[series].first_gap + row - 1];
      for (std::uint32_t left = steps; left-- > 0;) {
        all[series].times.push_back(std::lerp(rows[row], rows[row - 1], static_cast<double>(left) / steps));
        stages.push_back(timeline.stage_at(series, row) - left * halves);
      }
    }
  }
  const std::vector<double> states = states_at(walkers, latents, point, path, stages);
  const double* next = states.data();
  for (Series& series : all) {
    series.values.resize(shown);
    for (std::size_t time = 0; time < series.times.size(); ++time, next += programs.states) {
      for (std::size_t state = 0; state < shown; ++state) series.values[state].push_back(next[state]);
    }
  }
  return all;
}

PathPoints fresh_path(Walkers& walkers, Latents& latents, std::span<const double> point, StreamKey key) {
  Random random(key);
  std::ranges::generate(latents.innovations, [&] { return random.normal(); });
  return present_path(walkers, latents, point);
}

// The guide holds all that later rows say, so the path need not go on.
std::vector<double> fresh_starts(Walkers& walkers, const Latents& latents, std::span<const double> point,
                                 StreamKey key) {
  const Programs& programs = walkers.programs();
  const Timeline& timeline = *latents.timeline;
  const std::size_t heads = kHeadStages * timeline.series();
  std::vector<std::uint32_t> stages(heads);
  std::vector<std::uint8_t> kinds(heads);
  for (std::size_t head = 0; head < heads; ++head) {
    kinds[head] = head % kHeadStages;
    stages[head] = timeline.first_stage(head / kHeadStages) + kinds[head];
  }
  std::vector<double> innovations(heads * programs.innovation_width);
  Random random(key);
  std::ranges::generate(innovations, [&] { return random.normal(); });
  std::vector<double> path(heads * programs.path_width());
  std::vector<double> states(timeline.series() * programs.states);
  walkers.for_each_run(latents, point, [&](Walker& walker, std::size_t first, std::size_t end) {
    const double* guide = walker.own(kGuideStream, programs.guide_width(), false);
    walker.scan(programs.guide, true);
    Streams streams{Stream{timeline.records.data(), timeline.width, false, 0, stages.data()}};
    streams[kReferenceStream] = {latents.reference.data(), programs.reference_width(), false, 0, stages.data()};
    streams[kGuideStream] = {guide, programs.guide_width(), false, timeline.first_stage(first), stages.data()};
    streams[kInnovationStream] = {innovations.data(), programs.innovation_width};
    streams[kPathStream] = {path.data(), programs.path_width()};
    walker.machine.run({{programs.trace.data(), kHeadStages}, kinds.data(), kHeadStages * first, kHeadStages * end},
                       streams);
    streams = {};
    streams[kPathStream] = {&path[programs.path_width() + programs.states], kHeadStages * programs.path_width()};
    streams[kOutputStream] = {states.data(), programs.states};
    walker.machine.run({{&programs.to_states, 1}, nullptr, first, end}, streams);
  });
  return states;
}

// Each gap is halved, and no step is longer than 1/512 of all the time.
std::vector<std::uint32_t> drawing_steps(const Panel& panel, const std::vector<std::uint32_t>& least) {
  double covered = 0;
  for (const Panel::Rows& rows : panel.series) covered += rows.times.back() - rows.times.front();
  std::vector<std::uint32_t> steps = steps_up_to(panel, covered > 0 ? covered / 512 : 1);
  for (std::size_t gap = 0; gap < steps.size(); ++gap)
    steps[gap] = std::max({steps[gap], 2U, least.empty() ? 0 : least[gap]});
  return steps;
}

}  // namespace bridgefit
