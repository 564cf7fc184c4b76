#include "bridgefit/forecast.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/forecast_times.hpp"
#include "model/range.hpp"
#include "paths/forward.hpp"
#include "sampler/convergence.hpp"
#include "services/engines.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/spelling.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// Keeps a forecast's streams apart from those of a fit with the same seed.
constexpr std::uint64_t kForecastStream = 0x666f726563617374U;
constexpr std::size_t kPathsABlock = 256;
constexpr double kMostValues = 2.5e8;  // 2 GB
// A Brownian bridge does not feel an end of the range, so a level must lie this many of a step's sd from it.
constexpr double kClearance = 4;
constexpr double kMostClearingSteps = 4096;

using Columns = std::vector<std::vector<double>>;  // [time][path]

std::string state_name(const FitResult& result, std::size_t state) {
  if (state < result.data.value_columns.size()) return result.data.value_columns[state];
  return state < result.model.states.size() ? result.model.states[state] : "x";
}

std::size_t state_of(const CrossingLevel& crossing, const FitResult& result, const Sde& sde) {
  std::vector<std::string> names = sde.description.states;
  names.resize(sde.states.size(), "x");
  if (crossing.state.empty()) {
    if (names.size() == 1) return 0;
    throw InputError(fmt::format("the level {} names none of the model's {} states", crossing.level, names.size()),
                     fmt::format("write --cross {}={}", names.front(), crossing.level));
  }
  for (std::size_t state = 0; state < sde.states.size(); ++state) names.push_back(state_name(result, state));
  const auto found = std::find(names.begin(), names.end(), crossing.state);
  if (found == names.end()) {
    throw InputError("there is no state '" + crossing.state + "'", spelling_hint(crossing.state, names, "states"));
  }
  return (found - names.begin()) % sde.states.size();
}

std::vector<Crossing> crossings_of(const ForecastOptions& options, const FitResult& result, const Sde& sde) {
  std::vector<Crossing> crossings;
  for (const CrossingLevel& given : options.crossings) {
    const std::size_t state = state_of(given, result, sde);
    if (!sde.ranges[state].surrounds(given.level)) {
      throw InputError(fmt::format("the level {} is not inside the range of {}, which takes values {}", given.level,
                                   state_name(result, state), describe(sde.ranges[state])),
                       "give --cross a level inside that range");
    }
    crossings.push_back({state, given.level});
  }
  return crossings;
}

ForecastOptions settled(ForecastOptions options, const Data& data) {
  options.horizon = horizon_in_data_unit(options.horizon, options.horizon_unit, data);
  options.horizon_unit.clear();
  check_within("--steps", options.steps.value_or(1), 1, 1'000'000);
  check_within("--paths", options.paths, 1, 100'000'000);
  check_within("--keep", options.kept_paths, 0, 100'000'000);
  options.kept_paths = std::min(options.kept_paths, options.paths);
  std::vector<double>& probabilities = options.probabilities;
  for (const double probability : probabilities) {
    if (probability > 0 && probability < 1) continue;
    throw InputError(fmt::format("a quantile's probability is {}, but must lie between 0 and 1", probability),
                     "write --quantiles 0.05,0.5,0.95");
  }
  std::sort(probabilities.begin(), probabilities.end());
  probabilities.erase(std::unique(probabilities.begin(), probabilities.end()), probabilities.end());
  options.seed = settled(SamplingOptions{.seed = options.seed, .threads = options.threads}).seed;
  return options;
}

// For one series' paths, and for what is kept of it and of those to come. The kept paths are taken to be saved.
void check_memory(const ForecastOptions& settings, double times, double states, double series_left) {
  const auto levels = static_cast<double>(settings.crossings.size());
  const double values = settings.paths * times * (states + levels);
  if (values > kMostValues) {
    throw InputError(fmt::format("{} paths of {} steps would take more than 2 GB of memory", settings.paths, times - 1),
                     "ask for fewer --paths or --steps");
  }
  const double rows = series_left * times;
  const auto summaries = static_cast<double>(settings.probabilities.size() + 2);
  const double kept = settings.kept_paths * (states * (sizeof(double) + kTextBytes) + kTextBytes);
  require_memory({{values * sizeof(double), "the paths", "ask for fewer --paths or --steps"},
                  {rows * kept, "the paths that are kept", "keep fewer with --keep, or ask for fewer --steps"},
                  {rows * (states * summaries + levels) * sizeof(double), "the quantiles", "ask for fewer --steps"}});
}

// The paths of one series.
class Simulation {
 public:
  Simulation(const ForwardModel& model, const FitResult& result, const ForecastOptions& settings,
             std::vector<Crossing> crossings, std::size_t index, std::vector<double> start)
      : model_(model),
        result_(result),
        settings_(settings),
        series_(result.data.series[index]),
        key_(StreamKey(*settings.seed).child(kForecastStream).child(index)),
        paths_(settings.paths),
        times_(forecast_times(result.data, series_, settings.horizon, settings.steps)),
        crossings_(std::move(crossings)),
        start_(std::move(start)) {
    for (Crossing& crossing : crossings_) crossing.upwards = crossing.level > start_[crossing.state];
    const std::size_t times = times_.ahead.size();
    check_memory(settings, static_cast<double>(times), static_cast<double>(start_.size()),
                 static_cast<double>(result.data.series.size() - index));
    values_.resize(start_.size());
    crossed_.resize(crossings_.size());
    for (Columns& columns : values_) columns.assign(times, std::vector<double>(paths_));
    for (Columns& columns : crossed_) columns.assign(times, std::vector<double>(paths_));
  }

  // Neighbouring paths share a draw, and go side by side.
  void run(std::size_t first, std::size_t end, double longest_step) {
    ForwardPaths forward(model_, parameters_of(result_, draw_of(first)), longest_step);
    while (first < end) {
      std::size_t count = 1;
      while (first + count < end && count < kMostLanes && draw_of(first + count) == draw_of(first)) ++count;
      forward.bind(parameters_of(result_, draw_of(first)));
      run_lanes(forward, first, count);
      first += count;
    }
  }

  // The longest internal step for which a level keeps its clearance, at the posterior median.
  double clearing_step(const Crossing& crossing) const {
    const ForwardPaths forward(model_, model_.action.reference.parameters);
    const double level = place(forward, crossing.state, crossing.level);
    const Interval range = model_.action.sde.ranges[crossing.state];
    double step = kInfinity;
    for (const double end : {range.lower, range.upper}) {
      if (!std::isfinite(end)) continue;
      step = std::fmin(step, std::pow((place(forward, crossing.state, end) - level) / kClearance, 2));
    }
    return step;
  }

  SeriesForecast summary() && {
    SeriesForecast forecast{.name = series_.name, .dates = times_.dates};
    for (const double ahead : times_.ahead) forecast.times.push_back(series_.times.back() + ahead);
    for (std::size_t state = 0; state < values_.size(); ++state) forecast.states.push_back(state_summary(state));
    for (std::size_t index = 0; index < crossings_.size(); ++index) {
      Crossing& crossing = forecast.crossings.emplace_back(crossings_[index]);
      for (const std::vector<double>& column : crossed_[index]) {
        crossing.by_time.push_back(std::accumulate(column.begin(), column.end(), 0.0) / static_cast<double>(paths_));
      }
      crossing.probability = crossing.by_time.back();
      // The paths stand in the draws' order, so their autocorrelation holds both the shared draws and the chains'.
      const Summary chain = summarise({crossed_[index].back()});
      crossing.mcse = chain.sd == 0 ? 0 : chain.mcse_mean;
    }
    return forecast;
  }

 private:
  std::size_t draw_of(std::size_t path) const { return path * draw_count(result_) / paths_; }

  // In the Lamperti scale. NaN for a value that the draw's range leaves out.
  double place(const ForwardPaths& forward, std::size_t state, double value) const {
    std::vector<double> point = start_;
    point[state] = value;
    return forward.lamperti(point)[state];
  }

  void run_lanes(ForwardPaths& forward, std::size_t first, std::size_t count) {
    std::vector<double> starts;
    for (std::size_t lane = 0; lane < count; ++lane) starts.insert(starts.end(), start_.begin(), start_.end());
    forward.start(starts, key_, first);

    std::vector<double> levels;
    std::vector<PerLane> crossed(crossings_.size());
    for (const Crossing& crossing : crossings_) {
      crossed[levels.size()].fill(crossing.level == start_[crossing.state] ? 1 : 0);
      levels.push_back(place(forward, crossing.state, crossing.level));
    }
    // Between its ends a step is taken as a Brownian bridge, whose chance to touch a level is known.
    const ForwardPaths::Observer watch = [&](const ForwardStep& step) {
      for (std::size_t index = 0; index < levels.size(); ++index) {
        const std::size_t state = crossings_[index].state;
        const double product = (levels[index] - step.from[state]) * (levels[index] - step.to[state]);
        double& chance = crossed[index][step.path];
        if (product <= 0) chance = 1;
        if (product > 0 && chance < 1) chance += (1 - chance) * std::exp(-2 * product / step.length);
      }
    };

    for (std::size_t time = 0; time < times_.ahead.size(); ++time) {
      if (time > 0) forward.advance(times_.ahead[time] - times_.ahead[time - 1], levels.empty() ? nullptr : watch);
      for (std::size_t lane = 0; lane < count; ++lane) {
        for (std::size_t state = 0; state < values_.size(); ++state) {
          values_[state][time][first + lane] = forward.value(lane, state);
        }
        for (std::size_t index = 0; index < levels.size(); ++index) {
          crossed_[index][time][first + lane] = crossed[index][lane];
        }
      }
    }
  }

  StateForecast state_summary(std::size_t state) {
    Columns& columns = values_[state];
    StateForecast summary{.name = state_name(result_, state), .mean = std::vector<double>(columns.size())};
    const auto kept = static_cast<std::size_t>(settings_.kept_paths);
    summary.paths.assign(kept, summary.mean);
    summary.quantiles.assign(settings_.probabilities.size(), summary.mean);
    for_each_index(columns.size(), [&](std::size_t time) {
      model_.monitor.check();
      for (std::size_t path = 0; path < kept; ++path) summary.paths[path][time] = columns[time][path * paths_ / kept];
      summary.mean[time] = mean_of(columns[time]);
      const std::vector<double> quantiles = quantiles_of(columns[time], settings_.probabilities);
      for (std::size_t index = 0; index < quantiles.size(); ++index) summary.quantiles[index][time] = quantiles[index];
    });
    return summary;
  }

  const ForwardModel& model_;
  const FitResult& result_;
  const ForecastOptions& settings_;
  const Series& series_;
  StreamKey key_;
  std::size_t paths_;
  ForecastTimes times_;
  std::vector<Crossing> crossings_;
  std::vector<double> start_;     // [state]
  std::vector<Columns> values_;   // [state]
  std::vector<Columns> crossed_;  // [crossing]: each path's chance to have crossed by then
};

double longest_step(const Simulation& simulation, const std::vector<Crossing>& crossings, double horizon,
                    std::vector<Warning>* warnings) {
  const double shortest = horizon / kMostClearingSteps;
  double longest = kInfinity;
  for (const Crossing& crossing : crossings) {
    const double step = simulation.clearing_step(crossing);
    longest = std::min(longest, std::max(step, shortest));
    if (step >= shortest || warnings == nullptr) continue;
    warnings->push_back(
        {"boundary", fmt::format("the level {} is too near the end of the state's range to be resolved, "
                                 "so its probability may be off by more than the Monte Carlo error; "
                                 "try a level further from that end, or a shorter horizon",
                                 crossing.level)});
  }
  return longest;
}

}  // namespace

Forecast forecast(const FitResult& result, const ForecastOptions& options, const Callbacks& callbacks) {
  check_has_draws(result, "the result");
  Forecast outlook{result.model, result.data.time_unit, settled(options, result.data), {}, result.warnings};
  for (Warning& warning : outlook.warnings) warning.message = "in the fit: " + warning.message;
  const ForecastOptions& settings = outlook.settings;
  FittedModel fitted = fitted_model(result);
  const ForwardModel model(std::move(fitted.sde), std::move(fitted.reference), Monitor(callbacks));
  const std::vector<Crossing> crossings = crossings_of(settings, result, model.action.sde);

  const auto paths = static_cast<std::size_t>(settings.paths);
  with_threads(settings.threads, [&] {
    for (std::size_t index = 0; index < result.data.series.size(); ++index) {
      std::vector<double> start;
      for (const std::vector<double>& values : result.data.series[index].values) start.push_back(values.back());
      Simulation simulation(model, result, settings, crossings, index, start);
      const double step =
          longest_step(simulation, crossings, settings.horizon, index == 0 ? &outlook.warnings : nullptr);
      for_each_index((paths + kPathsABlock - 1) / kPathsABlock, [&](std::size_t block) {
        const std::size_t first = block * kPathsABlock;
        const std::size_t end = std::min(first + kPathsABlock, paths);
        simulation.run(first, end, step);
        model.monitor.report_more(end - first, paths * result.data.series.size());
      });
      outlook.series.push_back(std::move(simulation).summary());
    }
  });
  return outlook;
}

}  // namespace bridgefit
