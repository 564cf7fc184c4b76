#include "bridgefit/forecast.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/forecast_times.hpp"
#include "analysis/future.hpp"
#include "engine/fitted_model.hpp"
#include "engine/settings.hpp"
#include "sampler/convergence.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// Keeps a forecast's streams apart from those of a fit with the same seed.
constexpr std::uint64_t kForecastStream = 0x666f726563617374U;
constexpr double kMostValues = 2.5e8;  // 2 GB

using Columns = PathTable::Columns;

ForecastOptions settled(ForecastOptions options, const Data& data) {
  if (!options.future || options.horizon != 0)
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
void check_memory(const ForecastOptions& settings, double times, double quantities, double series_left) {
  const auto levels = static_cast<double>(settings.crossings.size());
  const double values = settings.paths * times * (quantities + levels);
  if (values > kMostValues) {
    throw InputError(fmt::format("{} paths of {} steps would take more than 2 GB of memory", settings.paths, times - 1),
                     "ask for fewer --paths or --steps");
  }
  const double rows = series_left * times;
  const auto summaries = static_cast<double>(settings.probabilities.size() + 2);
  const double kept = settings.kept_paths * (quantities * (sizeof(double) + kTextBytes) + kTextBytes);
  require_memory(
      {{values * sizeof(double), "the paths", "ask for fewer --paths or --steps"},
       {rows * kept, "the paths that are kept", "keep fewer with --keep, or ask for fewer --steps"},
       {rows * (quantities * summaries + levels) * sizeof(double), "the quantiles", "ask for fewer --steps"}});
}

void drop_failed_paths(PathTable& table) {
  for (std::vector<Columns>* quantities : {&table.states, &table.observations, &table.crossed}) {
    for (Columns& columns : *quantities) {
      for (Values& values : columns) {
        std::size_t kept = 0;
        for (std::size_t path = 0; path < values.size(); ++path) {
          if (table.failures[path].empty()) values[kept++] = values[path];
        }
        values.resize(kept);
      }
    }
  }
}

// A column that needs a gap is NaN at a time that has none.
StateForecast summary_of(std::string name, Columns& columns, const ForecastOptions& settings, const Monitor& monitor) {
  StateForecast summary{.name = std::move(name), .mean = Values(columns.size(), kNaN)};
  const std::size_t paths = columns.front().size();
  const std::size_t kept = std::min<std::size_t>(settings.kept_paths, paths);
  summary.paths.assign(kept, summary.mean);
  summary.quantiles.assign(settings.probabilities.size(), summary.mean);
  for_each_index(columns.size(), [&](std::size_t time) {
    monitor.check();
    if (std::isnan(columns[time].front())) return;
    for (std::size_t path = 0; path < kept; ++path) summary.paths[path][time] = columns[time][path * paths / kept];
    summary.mean[time] = mean_of(columns[time]);
    const Values quantiles = quantiles_of(columns[time], settings.probabilities);
    for (std::size_t index = 0; index < quantiles.size(); ++index) summary.quantiles[index][time] = quantiles[index];
  });
  return summary;
}

Crossing summary_of(Crossing crossing, const Columns& crossed) {
  for (const Values& column : crossed) crossing.by_time.push_back(sum_of(column) / static_cast<double>(column.size()));
  crossing.probability = crossing.by_time.back();
  // The paths stand in the draws' order, so their autocorrelation holds both the shared draws and the chains'.
  const Summary chain = summarise({crossed.back()});
  crossing.mcse = chain.sd == 0 ? 0 : chain.mcse_mean;
  return crossing;
}

SeriesForecast summary_of(const PlannedSeries& planned, PathTable& table, const FitResult& result,
                          const ForecastOptions& settings, const Monitor& monitor) {
  const Values& times = planned.course.rows.series.front().times;
  SeriesForecast forecast{.name = planned.name,
                          .times = {times.begin() + static_cast<std::ptrdiff_t>(planned.course.first_row), times.end()},
                          .dates = planned.dates,
                          .continues = planned.course.series};
  drop_failed_paths(table);
  forecast.failed_paths = table.failures.size() - table.states.front().front().size();
  for (Columns& columns : table.states)
    forecast.states.push_back(summary_of(forecast_name(result, forecast.states.size()), columns, settings, monitor));
  for (Columns& columns : table.observations)
    forecast.observations.push_back(
        summary_of(value_names(result)[forecast.observations.size()], columns, settings, monitor));
  for (std::size_t index = 0; index < table.crossings.size(); ++index)
    forecast.crossings.push_back(summary_of(table.crossings[index], table.crossed[index]));
  return forecast;
}

}  // namespace

Forecast forecast(const FitResult& result, const ForecastOptions& options, const Callbacks& callbacks) {
  check_has_draws(result, "the result");
  Forecast outlook{result.model, result.data.time_unit, settled(options, result.data),
                   {},           result.warnings,       result.notes};
  for (std::vector<Warning>* earlier : {&outlook.warnings, &outlook.notes}) {
    for (Warning& warning : *earlier) warning.message = "in the fit: " + warning.message;
  }
  ForecastOptions& settings = outlook.settings;
  const Monitor monitor(callbacks);
  const std::unique_ptr<Simulator> simulator = simulator_of(result, monitor);
  for (const CrossingLevel& level : settings.crossings) simulator->watch(level);
  const std::vector<PlannedSeries> plan = plan_forecast(result, settings);
  std::ranges::copy(forecast_notes(result, settings), std::back_inserter(outlook.notes));
  if (settings.future) std::ranges::copy(settings.future->warnings, std::back_inserter(outlook.warnings));

  const auto paths = static_cast<std::size_t>(settings.paths);
  const auto most_failures = static_cast<std::size_t>(kMostBadShare * settings.paths);
  const std::size_t quantities = result.model.states.size() + result.model.observed.size();
  std::size_t failed = 0;
  std::string first_failure;
  with_threads(settings.threads, [&] {
    for (const PlannedSeries& planned : plan) {
      check_memory(settings, static_cast<double>(planned.course.times()), static_cast<double>(quantities),
                   static_cast<double>(plan.size() - outlook.series.size()));
      const StreamKey key = StreamKey(*settings.seed).child(kForecastStream).child(planned.stream);
      PathTable table = simulator->run(planned.course, {paths, key, most_failures, paths * plan.size()});
      if (outlook.series.empty()) std::ranges::copy(table.warnings, std::back_inserter(outlook.warnings));
      const auto failure = std::ranges::find_if_not(table.failures, &std::string::empty);
      if (paths - std::ranges::count_if(table.failures, &std::string::empty) > most_failures) {
        throw RunError(fmt::format("over {:.0f}% of the paths fail: {}", 100 * kMostBadShare, *failure),
                       "check that the drift turns large values back, give tighter priors, or ask for a shorter time");
      }
      if (failed == 0 && failure != table.failures.end()) first_failure = *failure;
      failed += outlook.series.emplace_back(summary_of(planned, table, result, settings, monitor)).failed_paths;
    }
  });
  for (const SeriesForecast& series : outlook.series) {
    if (options.horizon == 0) settings.horizon = std::max(settings.horizon, series.times.back() - series.times.front());
  }
  if (failed > 0) {
    outlook.warnings.push_back(
        {"bad_draws",
         fmt::format("{} of {} paths ({:.2g}%) failed and are left out, so the far tails are too thin; in "
                     "the first, {}",
                     failed, paths * plan.size(),
                     100 * static_cast<double>(failed) / static_cast<double>(paths * plan.size()), first_failure)});
  }
  return outlook;
}

}  // namespace bridgefit
