// The data and the states of a fit whose states need not be its columns.
#include <fmt/format.h>

#include <algorithm>

#include "report/descriptions.hpp"
#include "report/page/sections.hpp"

namespace bridgefit::page {
namespace {

constexpr std::size_t kMostSeries = 8;
constexpr std::size_t kMostPanels = 12;

// A panel for each of the first series and names. `draw` gives the plot of a series and a name, by their indices.
Html panels_over_time(Figure parts, const Data& data, const std::vector<std::string>& names, std::string_view plural,
                      const std::function<Plot(const Scale&, std::size_t, std::size_t)>& draw) {
  if (names.empty()) return {};
  const std::size_t shown_names = std::min(names.size(), kMostPanels);
  const std::size_t shown_series = std::min({data.series.size(), kMostSeries, kMostPanels / shown_names});
  const bool is_wide = shown_names * shown_series <= 2;
  parts.columns = is_wide ? Columns::kOne : Columns::kTwo;
  parts.caption += shown_of(shown_series, data.series.size(), "series") + shown_of(shown_names, names.size(), plural);
  for (std::size_t series = 0; series < shown_series; ++series) {
    const Scale across =
        time_scale(Extent().add(data.series[series].times).padded(0.01), data, is_wide ? kWideTicks : kNarrowTicks);
    for (std::size_t name = 0; name < shown_names; ++name) {
      parts.panels += draw(across, series, name).panel(series_name(data, series));
    }
  }
  return figure(parts);
}

Html column_figure(const Figure& parts, const Data& data, const std::vector<std::string>& names,
                   std::vector<std::vector<double>> Series::*columns) {
  return panels_over_time(parts, data, names, "columns",
                          [&](const Scale& across, std::size_t index, std::size_t column) {
                            const Series& series = data.series[index];
                            const std::vector<double>& values = (series.*columns).at(column);
                            Plot plot(across, linear_scale(Extent().add(values).padded(), clipped(names[column])));
                            plot.dots(Ink::kData, series.times, values);
                            return plot;
                          });
}

}  // namespace

Html column_figures(const FitResult& result) {
  const Data& data = result.data;
  return column_figure({"series", "The observed columns."}, data, value_names(result), &Series::values) +
         column_figure({"inputs", "The inputs, at the rows that give them."}, data, input_names(result),
                       &Series::inputs);
}

Html state_figure(const FitResult& result) {
  if (result.states.size() != result.data.series.size()) return {};
  const Figure parts{"states",
                     "Each state at the times of the rows, given all the data. Straight lines join them.",
                     {{Ink::kEstimate, "posterior median"}, {Ink::kBand, "90% interval"}}};
  const std::vector<std::string>& names = result.model.states;
  return panels_over_time(
      parts, result.data, names, "states", [&](const Scale& across, std::size_t series, std::size_t index) {
        const std::vector<double>& times = result.data.series[series].times;
        const StateResult& state = result.states[series].at(index);
        Plot plot(across, linear_scale(Extent().add(state.q5).add(state.q95).padded(), clipped(names[index])));
        plot.band(Ink::kBand, times, state.q5, state.q95);
        plot.line(Ink::kEstimate, times, state.q50);
        return plot;
      });
}

}  // namespace bridgefit::page
