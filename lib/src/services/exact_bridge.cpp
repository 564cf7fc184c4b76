#include "services/exact_bridge.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "engine/settings.hpp"
#include "paths/action.hpp"
#include "paths/green/infill.hpp"
#include "paths/reach.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

// As many as the grid's own warning allows, and as its levels resolve.
constexpr double kMostTouches = 0.01;
constexpr double kMostRelaxations = 500;
// Marginals stand at the eighths, and a whole path has this level's nodes.
constexpr std::uint8_t kEighths = 3;
constexpr std::uint8_t kPathLevel = 6;
constexpr int kDrawsTogether = 250;
constexpr double kRefinement = 2;

Data copies_of(const BridgeOptions& options, std::size_t count) {
  return {.series = std::vector(count, Series{{0, options.duration}, {{options.from.front(), options.to.front()}}})};
}

// Each is a midpoint's distance from the line between its neighbours, in the sd of a Brownian bridge.
std::vector<double> coefficients_of(const BoundAction& action, const std::vector<double>& values, double duration) {
  const std::vector<double> places = action.to_chart()({values}).front();
  const double unit = action.action().chart.axes.front().direction / std::abs(action.scale());
  std::vector<double> coefficients;
  for (std::size_t span = values.size() - 1; span > 1; span /= 2, duration /= 2) {
    for (std::size_t start = 0; start + 1 < values.size(); start += span) {
      const double offset = places[start + span / 2] - std::midpoint(places[start], places[start + span]);
      coefficients.push_back(2 * unit * offset / std::sqrt(duration));
    }
  }
  return coefficients;
}

}  // namespace

bool needs_exact_bridge(const FixedModel& model, const BridgeOptions& options) {
  const bool has_grid_options = asks_for_grid(options.sampling) || options.clock || options.burn_in;
  if (is_exact_by_force(model.sde, options.sampling, has_grid_options)) return true;
  if (has_grid_options || model.sde.states.size() > 1) return false;
  const Data data = copies_of(options, 1);
  const Reach reach = reach_of(model.sde, Segments(data), {{}});
  return reach.touches > kMostTouches || reach.relaxations > kMostRelaxations;
}

bool draw_exact_bridges(FixedModel model, const Monitor& monitor, BridgeResult& result) {
  const BridgeOptions& options = result.options;
  SamplingOptions& settings = result.settings;
  settings.action = kExactAction;
  settings.warmup = 0;
  settings.sweeps = 1;
  const ScalarSde compiled(model.sde, model.reference.hull.front());
  model.reference.longest_duration = options.duration;
  const Action action(std::move(model.sde), std::move(model.reference), ActionKind::kFourthOrder);
  BoundAction bound(action);
  bound.bind({});
  const std::vector blank(settings.chains, std::vector<double>(settings.draws));
  for (int eighth = 1; eighth < 8; ++eighth) result.marginals.push_back({options.duration * eighth / 8, 0, {}, blank});
  const std::size_t steps = std::size_t{1} << kPathLevel;
  for (std::size_t step = 0; step <= steps; ++step)
    result.times.push_back(options.duration * static_cast<double>(step) / static_cast<double>(steps));
  result.discretisation = {static_cast<double>(steps), kPathLevel - 1, 0};

  std::vector<std::vector<BridgePath>> paths(settings.chains);
  std::atomic<bool> all_resolved = true;
  for_each_index(paths.size(), [&](std::size_t index) {
    const int chain = static_cast<int>(index);
    const std::vector<int> kept =
        spread_draws(options.paths.value_or(settings.chains * settings.draws), chain, settings.chains, settings.draws);
    ExactLaw law(compiled, kRefinement);
    bool is_resolved = law.bind({});
    for (int first = 0; first < settings.draws; first += kDrawsTogether) {
      const Data data = copies_of(options, std::min(kDrawsTogether, settings.draws - first));
      const StreamKey key = StreamKey(*settings.seed).child(index).child(first);
      std::vector<Stretch> stretches;
      for (std::size_t i = 0; i < data.series.size(); ++i) stretches.push_back({i, {kEighths}});
      Data drawn{.series = infilled(law, Segments(data), stretches, key.child(0), is_resolved)};
      stretches.clear();
      for (std::size_t i = 0; i < drawn.series.size(); ++i) {
        const int draw = first + static_cast<int>(i);
        for (std::size_t time = 0; time < result.marginals.size(); ++time)
          result.marginals[time].draws[index][draw] = drawn.series[i].values.front()[time + 1];
        if (!std::ranges::binary_search(kept, draw)) continue;
        stretches.push_back({8 * i, std::vector<std::uint8_t>(8, kPathLevel - kEighths)});
        paths[index].push_back({chain, draw});
      }
      auto path = paths[index].end() - std::ssize(stretches);
      for (Series& whole : infilled(law, Segments(drawn), stretches, key.child(1), is_resolved)) {
        path->coefficients = {coefficients_of(bound, whole.values.front(), options.duration)};
        path++->values = std::move(whole.values);
      }
      monitor.report_more(data.series.size(), paths.size() * settings.draws);
    }
    if (!is_resolved) all_resolved = false;
  });
  for (std::vector<BridgePath>& chain : paths) std::ranges::move(chain, std::back_inserter(result.paths));
  return all_resolved;
}

}  // namespace bridgefit
