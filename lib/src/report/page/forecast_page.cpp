#include <fmt/format.h>

#include <algorithm>

#include "bridgefit/forecast.hpp"
#include "report/descriptions.hpp"
#include "report/page/sections.hpp"

namespace bridgefit {
namespace page {
namespace {

constexpr std::size_t kMostPanels = 12;
constexpr std::size_t kMostBands = 4;
constexpr std::size_t kMostLevels = 8;
constexpr std::size_t kMostFindings = 8;
constexpr std::size_t kMostTableColumns = 21;
constexpr std::size_t kShownPaths = 3;
// The past that is drawn: this many horizons, and at least this many observations.
constexpr double kHorizonsBack = 3;
constexpr std::size_t kLeastPast = 12;

// The quantiles pair up from the outside in; of many pairs, some are drawn. An odd one in the middle is a line.
std::vector<std::size_t> band_starts(std::size_t quantiles) {
  const std::size_t pairs = quantiles / 2;
  std::vector<std::size_t> starts(std::min(pairs, kMostBands));
  for (std::size_t i = 0; i < starts.size(); ++i) starts[i] = i * pairs / starts.size();
  return starts;
}

std::vector<Key> legend_of(const Forecast& forecast) {
  const std::vector<double>& shares = forecast.settings.probabilities;
  const auto percent = [&](std::size_t i) { return fmt::format("{:.6g}%", 100 * shares[i]); };
  std::vector<Key> keys{{Ink::kData, "observed"}};
  if (shares.size() % 2 == 1) {
    keys.push_back({Ink::kEstimate, shares[shares.size() / 2] == 0.5 ? "median" : percent(shares.size() / 2)});
  }
  for (const std::size_t start : band_starts(shares.size())) {
    keys.push_back(
        {start == 0 ? Ink::kBand : Ink::kInnerBand, percent(start) + " to " + percent(shares.size() - 1 - start)});
  }
  if (!forecast.series.front().states.front().paths.empty()) keys.push_back({Ink::kPath, "simulated paths"});
  if (!forecast.settings.crossings.empty()) keys.push_back({Ink::kAlarm, "level"});
  return keys;
}

Html fan_panel(const Forecast& forecast, const FitResult& result, const SeriesForecast& ahead, const StateForecast& fan,
               bool is_wide) {
  const Data& data = result.data;
  const bool is_column = !is_state(ahead, fan);
  const std::size_t place = &fan - (is_column ? ahead.observations : ahead.states).data();
  Series past{.values = {{}}};
  if (const std::optional<std::size_t> index = ahead.continues) {
    const Series& series = data.series[*index];
    past = {series.times, {is_column ? series.values[place] : state_path(result, *index, place)}};
  }
  const double since = ahead.times.front() - kHorizonsBack * forecast.settings.horizon;
  const std::size_t first =
      std::min<std::size_t>(std::lower_bound(past.times.begin(), past.times.end(), since) - past.times.begin(),
                            past.times.size() - std::min(kLeastPast, past.times.size()));
  const Numbers times = Numbers(past.times).subspan(first);
  const Numbers values = Numbers(past.values.front()).subspan(first);
  const std::span paths = std::span(fan.paths).first(std::min(kShownPaths, fan.paths.size()));

  Extent extent = Extent().add(values).add(fan.quantiles.front()).add(fan.quantiles.back());
  for (const std::vector<double>& path : paths) extent.add(path);
  // A level far beyond the fan would flatten it.
  const Extent near = extent.padded(1);
  std::vector<double> levels;
  for (const Crossing& crossing : ahead.crossings) {
    const bool is_near = crossing.level > near.lower && crossing.level < near.upper;
    const bool is_its = is_column ? ahead.states[crossing.state].mean == fan.mean : crossing.state == place;
    if (is_its && is_near && levels.size() < kMostLevels) levels.push_back(crossing.level);
  }
  Plot plot(time_scale(Extent().add(times).add(ahead.times).padded(0.01), data, is_wide ? kWideTicks : kNarrowTicks),
            linear_scale(extent.add(levels).padded(), clipped(fan_title(ahead, fan)), 6));
  for (const std::size_t start : band_starts(fan.quantiles.size())) {
    plot.band(Ink::kBand, ahead.times, fan.quantiles[start], fan.quantiles[fan.quantiles.size() - 1 - start]);
  }
  for (const std::vector<double>& path : paths) plot.line(Ink::kPath, ahead.times, path);
  if (fan.quantiles.size() % 2 == 1) plot.line(Ink::kEstimate, ahead.times, fan.quantiles[fan.quantiles.size() / 2]);
  for (const double level : levels) plot.level(Ink::kAlarm, level);
  is_column ? plot.dots(Ink::kData, times, values) : plot.line(Ink::kData, times, values);
  return plot.panel(ahead.continues ? series_name(data, *ahead.continues) : clipped(ahead.name));
}

Html findings_of(const Forecast& forecast) {
  Html items;
  std::size_t total = 0;
  const auto add = [&](const SeriesForecast& series, const std::string& finding) {
    if (++total <= kMostFindings)
      items += element("li", (series.name.empty() ? "" : clipped(series.name) + ": ") + finding);
  };
  const std::vector<double>& shares = forecast.settings.probabilities;
  for (const SeriesForecast& series : forecast.series) {
    for (const StateForecast* fan : fans_of(series)) {
      if (shares.size() < 2) break;
      const Row last = total < kMostFindings ? forecast_rows(forecast, series, *fan).back() : Row(3);
      add(series,
          fmt::format("At {}, {} lies between {} and {} with a probability of {:.6g}%.", last.front(),
                      clipped(fan_title(series, *fan)), last[2], last.back(), 100 * (shares.back() - shares.front())));
    }
    for (const Crossing& crossing : series.crossings) add(series, crossing_line(forecast, series, crossing) + '.');
  }
  if (total > kMostFindings) items += element("li", shown_of(kMostFindings, total, "findings"));
  return items.empty() ? items : element("ul", items);
}

}  // namespace
}  // namespace page

std::string forecast_html(const Forecast& forecast, const FitResult& result) {
  using namespace page;
  const Data& data = result.data;
  std::vector<std::pair<const SeriesForecast*, const StateForecast*>> panels;
  for (const SeriesForecast& series : forecast.series) {
    if (series.continues.value_or(0) >= data.series.size() || series.states.size() != result.model.states.size() ||
        series.observations.size() != (result.states.empty() ? 0 : data.series.front().values.size()))
      throw InputError("the forecast was made from another fit", "give the result that forecast() was given");
    for (const StateForecast* fan : fans_of(series)) panels.emplace_back(&series, fan);
  }
  if (panels.empty()) throw InputError("the forecast holds no series", "give one that forecast() made");
  const std::size_t total = panels.size();
  const std::size_t shown = std::min(total, kMostPanels);
  Figure fans{"fans",
              "The last observations, and what may follow. The fan carries both the noise and the uncertainty of the "
              "parameters." +
                  std::string(result.states.empty() ? "" : " A state's past is its posterior median.") +
                  shown_of(shown, total, "forecasts"),
              legend_of(forecast), shown > 2 ? Columns::kTwo : Columns::kOne};
  Html tables;
  for (std::size_t panel = 0; panel < shown; ++panel) {
    const SeriesForecast& series = *panels[panel].first;
    const StateForecast& state = *panels[panel].second;
    fans.panels += fan_panel(forecast, result, series, state, fans.columns == Columns::kOne);
    if (forecast.settings.probabilities.size() > kMostTableColumns) continue;
    const std::vector<Row> rows = forecast_rows(forecast, series, state);
    if (total > 1)
      tables +=
          element("h3", (series.name.empty() ? "" : clipped(series.name) + ": ") + clipped(fan_title(series, state)));
    tables += table(rows, 'l' + std::string(rows.front().size() - 1, 'r'));
  }

  const std::vector<std::string>& dates = forecast.series.front().dates;
  const std::string title = total == 1 && !dates.empty()
                                ? fmt::format("Forecast of {} to {}", column_name(result, 0), dates.back())
                                : forecast_title(forecast);
  Document document("bridgefit · forecast", title, data_line(data));
  document.lead_with(forecast_verdict(forecast.warnings, forecast.notes, findings_of(forecast)));
  document.add("Fan chart", figure(fans));
  document.add("Quantiles", tables);
  document.add("Model", model_statement(forecast.model) +
                            element("dl", fact("Simulation", text(simulation_line(forecast.settings)))));
  return document.finish();
}

}  // namespace bridgefit
