#include "bridgefit/simulate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/settings.hpp"
#include "model/fixed_model.hpp"
#include "model/lamperti_form.hpp"
#include "model/shorthands.hpp"
#include "paths/forward.hpp"
#include "sampler/sampler.hpp"
#include "services/simulate_equations.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kStepsBetweenReports = 256;

void check(const SimulateOptions& options) {
  if (!(options.dt > 0) || !std::isfinite(options.dt * options.steps)) {
    throw InputError(fmt::format("--dt is {}", options.dt), "give a positive time that leaves the last time finite");
  }
  for (const auto& [option, count] : {std::pair("--steps", options.steps), std::pair("--paths", options.paths)}) {
    if (count < 1) throw InputError(fmt::format("{} is {}", option, count), "give a whole number, 1 or more");
  }
  const double values = (options.steps + 1.0) * options.paths * static_cast<double>(options.from.size() + 1);
  const char* cure = "ask for fewer --steps or --paths, or make several runs with different seeds";
  require_few_values(values, "the paths", cure);
  // With the blank series that each is copied from.
  const double bytes = sizeof(double) * (values + values / options.paths) + 2.0 * sizeof(Series) * options.paths;
  require_memory({{bytes, "the paths", cure}});
}

Data blank_data(const SimulateOptions& options, const Sde& sde) {
  Series blank;
  for (int step = 0; step <= options.steps; ++step) blank.times.push_back(step * options.dt);
  for (const double start : options.from) blank.values.emplace_back(blank.times.size(), start);
  Data data;
  data.value_columns = sde.description.states;
  data.series.assign(options.paths, blank);
  for (int path = 0; path < options.paths && options.paths > 1; ++path) {
    data.series[path].name = std::to_string(path + 1);
  }
  return data;
}

// Fills in the series from `first` on, which hold their starts.
void run_lanes(const ForwardModel& model, const SimulateOptions& options, StreamKey key, std::span<Series> series,
               std::size_t first, const std::function<void(std::size_t)>& report) {
  std::vector<double> starts;
  for (std::size_t path = 0; path < series.size(); ++path) {
    starts.insert(starts.end(), options.from.begin(), options.from.end());
  }
  ForwardPaths paths(model, {});
  paths.start(starts, key, first);
  for (std::size_t step = 1; step < series.front().times.size(); ++step) {
    try {
      paths.advance(options.dt);
    } catch (const LaneFailure& failure) {
      throw RunError(fmt::format("path {}, after time {:.6g}: {}", first + failure.lane() + 1,
                                 series.front().times[step - 1], failure.what()),
                     failure.hint());
    }
    for (std::size_t path = 0; path < series.size(); ++path) {
      for (std::size_t state = 0; state < options.from.size(); ++state) {
        series[path].values[state][step] = paths.value(path, state);
      }
    }
    if (step % kStepsBetweenReports == 0) report(kStepsBetweenReports * series.size());
  }
  report(options.steps % kStepsBetweenReports * series.size());
}

Data simulate_lamperti(const SimulateOptions& options, const Callbacks& callbacks) {
  FixedModel fixed = fixed_model(options.model, {{"--from", options.from}});
  const ForwardModel model(std::move(fixed.sde), std::move(fixed.reference), Monitor(callbacks));
  Data data = blank_data(options, model.action.sde);

  const std::span<Series> series = data.series;
  const auto report = [&](std::size_t steps) { model.monitor.report_more(steps, series.size() * options.steps); };
  const std::size_t lanes = std::min(kMostLanes, whole_groups(1 + series.size() / kGroup));
  with_threads(options.threads, [&] {
    for_each_index((series.size() + lanes - 1) / lanes, [&](std::size_t batch) {
      const std::size_t first = batch * lanes;
      run_lanes(model, options, StreamKey(*options.seed), series.subspan(first, std::min(lanes, series.size() - first)),
                first, report);
    });
  });
  return data;
}

}  // namespace

Simulation simulate(const SimulateOptions& given, const Callbacks& callbacks) {
  check(given);
  SimulateOptions options = given;
  options.seed = settled({.seed = options.seed, .threads = options.threads}).seed;
  if (is_plain(options.model) && !options.design) return {simulate_lamperti(options, callbacks), *options.seed};
  const StateSpace model = make_state_space(options.model);
  Simulation simulation{{}, *options.seed};
  if (const std::optional<LampertiForm> form = lamperti_form(model, options.model); form && !options.design) {
    check_all_fixed(model);
    simulation.data = simulate_lamperti(options, callbacks);
    if (!form->columns.empty()) simulation.data.value_columns = form->columns;
  } else {
    with_threads(options.threads, [&] { simulation.data = simulate_equations(model, options, Monitor(callbacks)); });
  }
  return simulation;
}

}  // namespace bridgefit
