// The data and the states of a fit whose states need not be its columns.
#include <fmt/format.h>

#include <algorithm>

#include "engine/fitted_equations.hpp"
#include "engine/panel.hpp"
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

// [state]: a column of the data whose values lie about it.
std::vector<std::optional<std::size_t>> columns_of_states(const FitResult& result) {
  const StateSpace model = fitted_equations(result);
  const std::vector<std::size_t> places = observed_places(model, result.data);
  std::vector<std::optional<std::size_t>> columns(model.states.size());
  for (std::size_t column = places.size(); column-- > 0;) {
    if (const std::optional<std::size_t> state = shown_state(model, model.observations[column].law))
      columns[*state] = places[column];
  }
  return columns;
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
  const std::vector<std::optional<std::size_t>> columns = columns_of_states(result);
  Figure parts{"states",
               "Each state at the times of the rows, given all the data. Straight lines join them.",
               {{Ink::kEstimate, "posterior median"}, {Ink::kBand, "90% interval"}}};
  if (std::ranges::any_of(columns, [](auto column) { return column.has_value(); }))
    parts.legend.push_back({Ink::kData, "observation", true});
  const std::vector<std::string>& names = result.model.states;
  return panels_over_time(
      parts, result.data, names, "states", [&](const Scale& across, std::size_t index, std::size_t which) {
        const Series& series = result.data.series[index];
        const StateResult& state = result.states[index].at(which);
        const Numbers cells = columns[which] ? Numbers(series.values[*columns[which]]) : Numbers();
        Plot plot(across,
                  linear_scale(Extent().add(state.q5).add(state.q95).add(cells).padded(), clipped(names[which])));
        plot.band(Ink::kBand, series.times, state.q5, state.q95);
        plot.dots(Ink::kData, Numbers(series.times).first(cells.size()), cells);
        plot.line(Ink::kEstimate, series.times, state.q50);
        return plot;
      });
}

Html phase_figure(const FitResult& result) {
  constexpr std::size_t kMostRows = 2000;
  const Data& data = result.data;
  const bool by_bridges = is_fitted_by_bridges(result.model);
  if (result.model.states.size() != 2 || (!by_bridges && result.states.empty())) return {};
  const std::vector<std::optional<std::size_t>> columns =
      by_bridges ? std::vector<std::optional<std::size_t>>{0, 1} : columns_of_states(result);
  const bool has_dots = columns[0] && columns[1];
  const std::size_t shown = std::min(data.series.size(), kMostSeries);
  const auto head = [&](const std::vector<double>& values) {
    return Numbers(values).first(std::min(values.size(), kMostRows / shown));
  };
  std::array<Extent, 2> extents;
  for (std::size_t series = 0; series < shown; ++series) {
    for (std::size_t state = 0; state < 2; ++state) {
      extents[state].add(head(state_path(result, series, state)));
      if (has_dots) extents[state].add(head(data.series[series].values[*columns[state]]));
    }
  }
  Plot plot(linear_scale(extents[0].padded(), clipped(result.model.states[0])),
            linear_scale(extents[1].padded(), clipped(result.model.states[1])));
  for (std::size_t series = 0; series < shown; ++series) {
    const Numbers across = head(state_path(result, series, 0));
    const Numbers up = head(state_path(result, series, 1));
    plot.curve(Ink::kEstimate, across, up);
    if (has_dots)
      plot.dots(Ink::kData, head(data.series[series].values[*columns[0]]),
                head(data.series[series].values[*columns[1]]));
    plot.dots(Ink::kAlarm, across.first(1), up.first(1));
  }
  Figure parts{"phase",
               "The phase plane: one state against the other, from row to row." +
                   shown_of(shown, data.series.size(), "series") +
                   shown_of(kMostRows / shown, data.series.front().times.size(), "rows"),
               {{Ink::kEstimate, by_bridges ? "the states" : "posterior median"}, {Ink::kAlarm, "first row", true}},
               Columns::kOne,
               plot.panel()};
  if (has_dots) parts.legend.push_back({Ink::kData, "observation", true});
  return figure(parts);
}

}  // namespace bridgefit::page
