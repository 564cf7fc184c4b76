#include "analysis/simulator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "engine/fitted_equations.hpp"
#include "engine/fitted_model.hpp"
#include "engine/panel.hpp"
#include "formula/algebra.hpp"
#include "model/range.hpp"
#include "paths/forward.hpp"
#include "paths/propagator.hpp"
#include "support/parallel.hpp"
#include "support/spelling.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

using Columns = PathTable::Columns;

constexpr std::size_t kPathsABlock = 256;
// A Brownian bridge does not feel an end of the range, so a level must lie this many of a step's sd from it.
constexpr double kClearance = 4;
constexpr double kMostClearingSteps = 4096;
// In a gap. A state without noise of its own is seen to cross only at the ends of steps.
constexpr std::size_t kLeastWatchedSteps = 16;
constexpr std::size_t kMostBriefSteps = 2000;

// Between its ends a step is taken as a Brownian bridge, whose chance to touch a level is known.
void add_step(double& chance, const Crossing& crossing, double level, double from, double to, double variance) {
  const double side = crossing.upwards ? 1 : -1;
  if (side * (from - level) >= 0 || side * (to - level) >= 0) chance = 1;
  if (chance < 1 && variance > 0) chance += (1 - chance) * std::exp(-2 * (level - from) * (level - to) / variance);
}

// What both kinds of model share.
class BasicSimulator : public Simulator {
 public:
  PathTable run(const Course& course, const Request& request) const final {
    const Columns blank(course.times(), Values(request.paths, kNaN));
    PathTable table{std::vector(result_.model.states.size(), blank),
                    std::vector(result_.states.empty() ? 0 : result_.data.series.front().values.size(), blank),
                    crossings_, std::vector(crossings_.size(), blank), std::vector<std::string>(request.paths)};
    const Block run_block = begin(course, request, table);
    std::atomic<std::size_t> failed = 0;
    for_each_index((request.paths + kPathsABlock - 1) / kPathsABlock, [&](std::size_t block) {
      if (failed > request.most_failures) return;
      const std::size_t first = block * kPathsABlock;
      const std::size_t end = std::min(first + kPathsABlock, request.paths);
      run_block(first, end);
      for (std::size_t path = first; path < end; ++path) failed += table.failures[path].empty() ? 0 : 1;
      if (request.total_paths > 0) monitor_.report_more(end - first, request.total_paths);
    });
    return table;
  }

 protected:
  // Fills in the paths from the first up to the end.
  using Block = std::function<void(std::size_t, std::size_t)>;

  BasicSimulator(const FitResult& result, Monitor monitor) : result_(result), monitor_(std::move(monitor)) {}

  // Sets the crossings' directions. The arguments outlive the block.
  virtual Block begin(const Course& course, const Request& request, PathTable& table) const = 0;

  // `aliases` are further names of the states.
  void add_crossing(const CrossingLevel& given, const std::vector<Interval>& ranges,
                    const std::vector<std::pair<std::string, std::size_t>>& aliases) {
    std::vector<std::string> names = result_.model.states;
    const std::size_t states = names.size();
    if (given.state.empty() && states > 1) {
      throw InputError(fmt::format("the level {} names none of the model's {} states", given.level, states),
                       fmt::format("write --cross {}={}", names.front(), given.level));
    }
    for (const auto& [alias, state] : aliases) names.push_back(alias);
    const std::size_t found = given.state.empty() ? 0 : std::ranges::find(names, given.state) - names.begin();
    if (found == names.size())
      throw InputError("there is no state '" + given.state + "'", spelling_hint(given.state, names, "states"));
    const std::size_t state = found < states ? found : aliases[found - states].second;
    if (!ranges[state].surrounds(given.level)) {
      throw InputError(fmt::format("the level {} is not inside the range of {}, which takes values {}", given.level,
                                   forecast_name(result_, state), describe(ranges[state])),
                       "give --cross a level inside that range");
    }
    crossings_.push_back({state, given.level});
  }

  const FitResult& result_;
  Monitor monitor_;
  std::vector<Crossing> crossings_;
};

// For states that are the data. Its steps are exact at the ends of the range, at walls and across long gaps.
class LampertiSimulator final : public BasicSimulator {
 public:
  LampertiSimulator(const FitResult& result, FittedModel fitted, const Monitor& monitor)
      : BasicSimulator(result, monitor), model_(std::move(fitted.sde), std::move(fitted.reference), monitor) {}

  void watch(const CrossingLevel& level) override {
    std::vector<std::pair<std::string, std::size_t>> columns;
    for (std::size_t state = 0; state < result_.model.states.size(); ++state)
      columns.emplace_back(forecast_name(result_, state), state);
    add_crossing(level, model_.action.sde.ranges, columns);
  }

 private:
  struct Run {
    const Course& course;
    const Request& request;
    PathTable& table;
    Values start;
    double longest_step = kInfinity;
  };

  Block begin(const Course& course, const Request& request, PathTable& table) const override {
    Run run{course, request, table};
    for (const Values& values : result_.data.series[course.series.value()].values)
      run.start.push_back(values[course.first_row]);
    for (Crossing& crossing : table.crossings) {
      crossing.upwards = crossing.level > run.start[crossing.state];
      const double step = clearing_step(run, crossing);
      const double shortest = sum_of(course.gaps) / kMostClearingSteps;
      run.longest_step = std::min(run.longest_step, std::max(step, shortest));
      if (step >= shortest) continue;
      table.warnings.push_back(
          {"boundary", fmt::format("the level {} is too near the end of the state's range to be resolved, "
                                   "so its probability may be off by more than the Monte Carlo error; "
                                   "try a level further from that end, or a shorter horizon",
                                   crossing.level)});
    }
    return [this, run](std::size_t first, std::size_t end) { run_block(run, first, end); };
  }

  // In the Lamperti scale. NaN for a value that the draw's range leaves out.
  static double place(const Run& run, const ForwardPaths& forward, std::size_t state, double value) {
    Values point = run.start;
    point[state] = value;
    return forward.lamperti(point)[state];
  }

  // The longest internal step for which a level keeps its clearance, at the posterior median.
  double clearing_step(const Run& run, const Crossing& crossing) const {
    const ForwardPaths forward(model_, model_.action.reference.parameters);
    const double level = place(run, forward, crossing.state, crossing.level);
    const Interval range = model_.action.sde.ranges[crossing.state];
    double step = kInfinity;
    for (const double end : {range.lower, range.upper}) {
      if (std::isfinite(end))
        step = std::fmin(step, std::pow((place(run, forward, crossing.state, end) - level) / kClearance, 2));
    }
    return step;
  }

  // Neighbouring paths share a draw, and go side by side.
  void run_block(const Run& run, std::size_t first, std::size_t end) const {
    const auto draw_of = [&](std::size_t path) { return path * draw_count(result_) / run.request.paths; };
    ForwardPaths forward(model_, model_.action.reference.parameters, run.longest_step);
    while (first < end) {
      std::size_t count = 1;
      while (first + count < end && count < kMostLanes && draw_of(first + count) == draw_of(first)) ++count;
      run_or_split(run, forward, parameters_of(result_, draw_of(first)), first, count);
      first += count;
    }
  }

  // A path does not depend on those beside it, so they go again without one that fails.
  void run_or_split(const Run& run, ForwardPaths& forward, const Values& parameters, std::size_t first,
                    std::size_t count) const try {
    forward.bind(parameters);
    run_lanes(run, forward, first, count);
  } catch (const RunError& error) {
    if (count == 1) run.table.failures[first] = error.what();
    for (std::size_t path = first; path < first + count && count > 1; ++path)
      run_or_split(run, forward, parameters, path, 1);
  }

  static void run_lanes(const Run& run, ForwardPaths& forward, std::size_t first, std::size_t count) {
    Values starts;
    for (std::size_t lane = 0; lane < count; ++lane) starts.insert(starts.end(), run.start.begin(), run.start.end());
    forward.start(starts, run.request.key, first);
    const std::vector<Crossing>& crossings = run.table.crossings;
    Values levels;
    std::vector<PerLane> crossed(crossings.size());
    for (const Crossing& crossing : crossings) {
      crossed[levels.size()].fill(crossing.level == run.start[crossing.state] ? 1 : 0);
      levels.push_back(place(run, forward, crossing.state, crossing.level));
    }
    const ForwardPaths::Observer watch = [&](const ForwardStep& step) {
      for (std::size_t i = 0; i < levels.size(); ++i) {
        const std::size_t state = crossings[i].state;
        if (!std::isnan(levels[i]))
          add_step(crossed[i][step.path], crossings[i], levels[i], step.from[state], step.to[state], step.length);
      }
    };
    for (std::size_t time = 0; time < run.course.times(); ++time) {
      if (time > 0) forward.advance(run.course.gaps[time - 1], levels.empty() ? nullptr : watch);
      for (std::size_t lane = 0; lane < count; ++lane) {
        for (std::size_t state = 0; state < run.start.size(); ++state)
          run.table.states[state][time][first + lane] = forward.value(lane, state);
        for (std::size_t i = 0; i < levels.size(); ++i) run.table.crossed[i][time][first + lane] = crossed[i][lane];
      }
    }
  }

  ForwardModel model_;
};

// For any equations.
class GeneralSimulator final : public BasicSimulator {
 public:
  GeneralSimulator(const FitResult& result, const Monitor& monitor, bool is_brief)
      : BasicSimulator(result, monitor),
        model_(fitted_equations(result)),
        dynamics_(dynamics_of(model_, known_values(model_, panel_of(model_, result.data)))),
        propagation_(model_, dynamics_),
        places_(observed_places(model_, result.data)),
        stated_(stated_starts(result)),
        draws_(thinned_draws(result, result.last_state_thin)) {
    if (result.states.size() != result.data.series.size() ||
        result.states.front().front().last_draws.size() != draws_.size())
      throw InputError("the result lacks the draws of its last states", "give one from fit() or load_run()");
    if (is_brief) propagation_.most_steps = kMostBriefSteps;
    std::vector<Expr> variances;
    for (const std::vector<Expr>& row : model_.independent_noise()) {
      Expr& sum = variances.emplace_back(model_.graph->constant(0));
      for (const Expr noise : row) sum = sum + square(noise);
    }
    variances_ = ScalarProgram(model_.symbols(), variances);
  }

  void watch(const CrossingLevel& level) override {
    std::vector<std::pair<std::string, std::size_t>> columns;
    for (const StateSpace::Observation& observation : model_.observations) {
      if (const std::optional<std::size_t> state = shown_state(model_, observation.law))
        columns.emplace_back(observation.column, *state);
    }
    std::vector<Interval> ranges;
    std::ranges::transform(dynamics_.charts, std::back_inserter(ranges), range_of);
    add_crossing(level, ranges, columns);
    propagation_.least_steps = kLeastWatchedSteps;
  }

 private:
  struct Run {
    const Course& course;
    const Request& request;
    PathTable& table;
    Forcing forcing;
  };

  Block begin(const Course& course, const Request& request, PathTable& table) const override {
    const auto is_observed = [&](std::size_t, std::size_t, std::size_t) { return !course.series; };
    Run run{course, request, table, forcing_of(model_, course.rows, is_observed).front()};
    if (!table.crossings.empty()) aim_crossings(run);
    return [this, run](std::size_t first, std::size_t end) {
      for (; first < end; first += Propagator::kLanes) run_lanes(run, first, std::min(first + Propagator::kLanes, end));
    };
  }

  // From where the paths begin on average.
  void aim_crossings(const Run& run) const {
    constexpr std::size_t kTries = 256;
    Values sums(model_.states.size());
    for (std::size_t i = 0; i < kTries; ++i) {
      Propagator paths(propagation_, run.forcing, {}, run.course.first_row);
      add_path(run, paths, i * run.request.paths / kTries);
      for (std::size_t state = 0; state < sums.size(); ++state) sums[state] += paths.states(0)[state] / kTries;
    }
    for (Crossing& crossing : run.table.crossings) crossing.upwards = crossing.level > sums[crossing.state];
  }

  // A new series takes a state that has no stated start from the first row of some fitted series.
  void add_path(const Run& run, Propagator& paths, std::size_t path) const {
    const std::size_t kept = path * draws_.size() / run.request.paths;
    const std::size_t series = run.course.series.value_or(path % result_.states.size());
    Values states;
    for (const StateResult& state : result_.states[series]) {
      const bool is_last = run.course.series && run.course.first_row + 1 == state.mean.size();
      states.push_back(is_last                                        ? state.last_draws[kept]
                       : run.course.series || !stated_[states.size()] ? state.q50.front()
                                                                      : kNaN);
    }
    const Values parameters = series_draw(result_, draws_[kept], series);
    const std::span<const double> own = std::span(parameters).subspan(model_.parameters.size());
    paths.add(std::span(parameters).first(model_.parameters.size()), own.first(run.course.series ? own.size() : 0),
              states, run.request.key.child(path));
  }

  void run_lanes(const Run& run, std::size_t first, std::size_t end) const {
    Propagator paths(propagation_, run.forcing, monitor_, run.course.first_row);
    for (std::size_t path = first; path < end; ++path) add_path(run, paths, path);
    const std::vector<Crossing>& crossings = run.table.crossings;
    std::vector<PerLane> crossed(crossings.size());
    const auto watch = [&](std::size_t lane, std::span<const double> from, std::span<const double> to, double length) {
      for (std::size_t i = 0; i < crossings.size(); ++i) {
        const auto [state, level] = std::pair(crossings[i].state, crossings[i].level);
        // The noise halfway to the level.
        Values point(paths.values(lane).begin(), paths.values(lane).end());
        point[propagation_.parameters.count + state] = (from[state] + to[state] + 2 * level) / 4;
        add_step(crossed[i][lane], crossings[i], level, from[state], to[state], variances_(point)[state] * length);
      }
    };
    if (!crossings.empty()) paths.on_step = watch;
    for (std::size_t time = 0; time < run.course.times(); ++time) {
      if (time > 0) paths.advance();
      for (std::size_t lane = 0; lane < paths.size(); ++lane) {
        for (std::size_t column = 0; column < places_.size(); ++column)
          run.table.observations[places_[column]][time][first + lane] = paths.observe(lane, column);
        if (paths.failure(lane)) continue;
        const std::span<const double> states = paths.states(lane);
        watch(lane, states, states, 0);
        for (std::size_t state = 0; state < states.size(); ++state)
          run.table.states[state][time][first + lane] = states[state];
        for (std::size_t i = 0; i < crossings.size(); ++i) run.table.crossed[i][time][first + lane] = crossed[i][lane];
      }
    }
    for (std::size_t lane = 0; lane < paths.size(); ++lane) {
      if (!paths.failure(lane)) continue;
      run.table.failures[first + lane] =
          paths.failure(lane)->cause + ", at " + model_.assignments(paths.values(lane).first(model_.parameters.size()));
    }
  }

  StateSpace model_;
  Dynamics dynamics_;
  Propagation propagation_;
  std::vector<std::size_t> places_;  // of the model's columns among the data's
  std::vector<bool> stated_;
  std::vector<std::size_t> draws_;  // that have the last states
  ScalarProgram variances_;         // of each state's noise, in a unit of time
};

}  // namespace

std::unique_ptr<Simulator> simulator_of(const FitResult& result, const Monitor& monitor, bool is_brief) {
  if (is_fitted_by_bridges(result.model))
    return std::make_unique<LampertiSimulator>(result, fitted_model(result), monitor);
  return std::make_unique<GeneralSimulator>(result, monitor, is_brief);
}

std::string forecast_name(const FitResult& result, std::size_t state) {
  const std::vector<std::string>& columns = result.data.value_columns;
  return is_fitted_by_bridges(result.model) && state < columns.size() ? columns[state] : result.model.states.at(state);
}

PathTable replicates(const Simulator& simulator, const FitResult& result, std::size_t series, std::size_t rows,
                     std::size_t paths, StreamKey key) {
  const Data& data = result.data;
  Course course{{.series = {data.series[series]},
                 .time_unit = data.time_unit,
                 .time_origin = data.time_origin,
                 .input_columns = data.input_columns},
                0,
                series};
  const Values& times = data.series[series].times;
  for (std::size_t row = 1; row < std::min(rows, times.size()); ++row)
    course.gaps.push_back(times[row] - times[row - 1]);
  return simulator.run(course, {paths, key.child(series), paths});
}

}  // namespace bridgefit
