#include "bridgefit/bridge_trace.hpp"

#include <cmath>

#include "engine/settings.hpp"
#include "engines/bridge/single/lanes.hpp"
#include "sampler/names.hpp"

namespace bridgefit {
namespace {

constexpr double kLongestClock = 1e9;

void check(const BridgeOptions& options) {
  if (!options.clock || !options.sampling.level || !options.sampling.seed) {
    throw InputError("a trace has no default clock, level or seed", "set clock, sampling.level and sampling.seed");
  }
  if (!(*options.clock > 0 && *options.clock <= kLongestClock)) {
    throw InputError("the clock is out of range", "give a number above 0, up to 1e9");
  }
  if (!(options.duration > 0 && std::isfinite(options.duration))) {
    throw InputError("the duration is out of range", "give a finite number above 0");
  }
}

}  // namespace

std::vector<Trace> trace(const BridgeOptions& options) {
  check(options);
  const SamplingOptions settings = settled(options.sampling);
  const double clock = *options.clock;
  const Trace empty = empty_trace(settings.sampler, Grid{*settings.level}.dimension(), clock);
  const BridgeProblem problem(fixed_model(options.model, {{"--from", options.from}, {"--to", options.to}}), options, 1);
  const Action& action = problem.action;
  SamplerSettings sampler = sampler_settings(settings);
  const auto sweeps = static_cast<std::uint64_t>(action.states() == 1 ? 1 : std::ceil(clock / sampler.clock));
  sampler.clock = clock / static_cast<double>(sweeps);
  Paths paths(action, problem.segments, sampler, {});
  paths.set_levels({static_cast<std::uint8_t>(*settings.level)});

  std::vector<Trace> traces(action.states(), empty);
  std::vector<std::vector<TraceEvent>> events(action.states());
  double start = 0;
  for (std::uint64_t sweep = 0; sweep < sweeps; ++sweep, start += sampler.clock) {
    paths.resample({StreamKey(*settings.seed).child(sweep), false, events.data()});
    for (std::size_t state = 0; state < events.size(); ++state) {
      const double direction = action.chart.axes[state].direction;
      for (const TraceEvent& event : std::exchange(events[state], {})) {
        const double time = std::min(start + std::min(event.time, sampler.clock), clock);
        traces[state].events.push_back(
            {time, event.coordinate, direction * event.position, direction * event.velocity});
      }
    }
  }
  return traces;
}

}  // namespace bridgefit
