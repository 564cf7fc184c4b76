// Each series' own parameters against the law that they were drawn from.
#include <algorithm>
#include <numeric>

#include "engine/fitted_equations.hpp"
#include "engine/fitted_model.hpp"
#include "formula/scalar_program.hpp"
#include "paths/forcing.hpp"
#include "report/page/plot.hpp"
#include "report/page/sections.hpp"
#include "support/statistics.hpp"

namespace bridgefit::page {
namespace {

constexpr std::size_t kMostParameters = 6;
// More series are drawn as a band.
constexpr std::size_t kMostIntervals = 60;
constexpr std::size_t kPopulationDraws = 4000;

// Over the posterior's draws and the series' covariates.
Values population_draws(const FitResult& result, const StateSpace& model, const std::vector<Forcing>& forcing,
                        const Law& law) {
  const ScalarProgram arguments(model.symbols(), law.arguments);
  Random random(1);
  Values draws;
  for (std::size_t i = 0; i < kPopulationDraws; ++i) {
    Values point = parameters_of(result, i * draw_count(result) / kPopulationDraws);
    point.resize(point.size() + model.varying.size() + model.states.size());
    const Forcing& covariates = forcing[random() % forcing.size()];
    for (const Values& input : covariates.values) point.push_back(input.front());
    point.insert(point.end(), {covariates.times.front(), 0});
    if (const double value = draw_from(*law.family, arguments(point), random); std::isfinite(value))
      draws.push_back(value);
  }
  return draws;
}

Html population_panel(const FitResult& result, std::size_t parameter, Values population) {
  std::vector<Summary> summaries;
  for (const std::vector<ParameterResult>& own : result.by_series) summaries.push_back(own[parameter].summary);
  std::ranges::sort(summaries, {}, [](const Summary& one) { return std::fmin(one.q50, kInfinity); });
  Values shares, percents, medians, lower, upper;
  for (const Summary& summary : summaries) {
    shares.push_back((static_cast<double>(shares.size()) + 0.5) / static_cast<double>(summaries.size()));
    percents.push_back(100 * shares.back());
    medians.push_back(summary.q50);
    lower.push_back(summary.q5);
    upper.push_back(summary.q95);
  }
  const Values expected = population.empty() ? Values(shares.size(), kNaN) : quantiles_of(population, shares);
  Plot plot(linear_scale({0, 100}, "rank among the series, in percent"),
            linear_scale(Extent().add(lower).add(upper).add(expected).padded(), ""));
  if (summaries.size() > kMostIntervals) plot.band(Ink::kBand, percents, lower, upper);
  for (std::size_t i = 0; i < summaries.size() && summaries.size() <= kMostIntervals; ++i)
    plot.curve(Ink::kPath, std::array{percents[i], percents[i]}, std::array{lower[i], upper[i]});
  plot.line(Ink::kPrior, percents, expected);
  plot.dots(Ink::kData, percents, medians);
  return plot.panel(clipped(result.model.varying[parameter]));
}

}  // namespace

Html population_figure(const FitResult& result) {
  const StateSpace model = fitted_equations(result);
  const std::vector<Forcing> forcing = forcing_of(model, result.data, [](auto...) { return false; });
  const std::size_t shown = std::min(model.varying.size(), kMostParameters);
  Figure parts{"population",
               "Each series' own value, in rising order, against the quantiles of the population. Series with few rows "
               "are drawn towards the middle, so the dots may lie flatter than the line." +
                   shown_of(shown, model.varying.size(), "parameters"),
               {{Ink::kData, "a series' median", true},
                {result.by_series.size() > kMostIntervals ? Ink::kBand : Ink::kPath, "its 90% interval"},
                {Ink::kPrior, "population"}},
               shown == 1 ? Columns::kOne : Columns::kTwo};
  for (std::size_t i = 0; i < shown; ++i)
    parts.panels += population_panel(result, i, population_draws(result, model, forcing, model.varying[i].law));
  return figure(parts);
}

}  // namespace bridgefit::page
