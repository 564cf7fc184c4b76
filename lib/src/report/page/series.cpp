#include <fmt/format.h>

#include <algorithm>

#include "engine/fitted_model.hpp"
#include "engine/observations.hpp"
#include "report/page/sections.hpp"

namespace bridgefit::page {
namespace {

constexpr std::size_t kMostSeries = 8;
constexpr std::size_t kMostShownStates = 8;
constexpr std::size_t kMostPanels = 12;
constexpr std::size_t kMostCloseUps = 4;
constexpr std::size_t kMostOverviews = 3;
constexpr std::size_t kShownPaths = 3;
// A series with more observations is drawn as a line, and a stretch of it in a close-up.
constexpr std::size_t kMostDots = 80;
constexpr std::size_t kCloseUpSegments = 24;

const std::vector<Key>& imputation_legend() {
  static const std::vector<Key> kKeys{
      {Ink::kData, "observation", true}, {Ink::kPath, "imputed paths"}, {Ink::kBand, "90% band"}};
  return kKeys;
}

const PathSketch* sketch_of(const FitResult& result, std::size_t series) {
  const auto found =
      std::find_if(result.sketches.begin(), result.sketches.end(), [&](auto& one) { return one.series == series; });
  return found == result.sketches.end() ? nullptr : &*found;
}

// The indices of the times that lie in a span.
class Window {
 public:
  Window(const std::vector<double>& times, Extent span)
      : first_(std::lower_bound(times.begin(), times.end(), span.lower) - times.begin()),
        end_(std::upper_bound(times.begin(), times.end(), span.upper) - times.begin()) {}

  std::size_t size() const { return end_ - first_; }
  Numbers of(const std::vector<double>& values) const { return Numbers(values).subspan(first_, size()); }

 private:
  std::size_t first_;
  std::size_t end_;
};

// The run of segments that the sketch draws most finely, which is where the gaps are; of equal ones, the last.
Extent close_up_span(const Series& series, const PathSketch& sketch) {
  const Numbers times = Window(series.times, {sketch.times.front(), sketch.times.back()}).of(series.times);
  const std::size_t count = std::min(kCloseUpSegments, times.size() - 1);
  Extent best{times.front(), times[count]};
  for (std::size_t start = 1; start + count < times.size(); ++start) {
    const Extent span{times[start], times[start + count]};
    if (Window(sketch.times, span).size() >= Window(sketch.times, best).size()) best = span;
  }
  return best;
}

Html series_panel(const FitResult& result, std::size_t index, std::size_t state, Extent span, Columns columns) {
  const Series& series = result.data.series[index];
  const Window rows(series.times, span);
  const bool is_dense = rows.size() > kMostDots;
  const bool is_wide = columns == Columns::kOne;
  const PathSketch* sketch = sketch_of(result, index);
  const Window between(sketch != nullptr ? sketch->times : series.times, span);
  const std::size_t paths = sketch == nullptr || is_dense ? 0 : std::min(kShownPaths, sketch->paths.size());

  Extent extent = Extent().add(rows.of(series.values[state]));
  if (sketch != nullptr) extent.add(between.of(sketch->q5[state])).add(between.of(sketch->q95[state]));
  for (std::size_t i = 0; i < paths; ++i) extent.add(between.of(sketch->paths[i][state]));
  Plot plot(time_scale(span.padded(0.01), result.data, is_wide ? kWideTicks : kNarrowTicks),
            linear_scale(extent.padded(), column_name(result, state), is_wide ? 6 : kNarrowTicks), is_wide ? 500 : 200);
  if (sketch != nullptr) {
    const Numbers times = between.of(sketch->times);
    plot.band(Ink::kBand, times, between.of(sketch->q5[state]), between.of(sketch->q95[state]));
    for (std::size_t i = 0; i < paths; ++i) plot.line(Ink::kPath, times, between.of(sketch->paths[i][state]));
  }
  if (is_dense) {
    plot.line(Ink::kData, rows.of(series.times), rows.of(series.values[state]));
  } else {
    plot.dots(Ink::kData, rows.of(series.times), rows.of(series.values[state]));
  }
  return plot.panel(series_name(result.data, index));
}

Html overview_figure(const FitResult& result) {
  const std::size_t states = result.model.states.size();
  const std::size_t shown = std::min(states, kMostOverviews);
  Figure parts{"all-series", fmt::format("The observations of all {} series.{}", result.data.series.size(),
                                         shown_of(shown, states, "states"))};
  std::vector<double> times;
  for (const Series& series : result.data.series) times.insert(times.end(), series.times.begin(), series.times.end());
  for (std::size_t state = 0; state < shown; ++state) {
    const std::vector<double> values = values_of(result.data, state);
    Plot plot(time_scale(Extent().add(times).padded(0.01), result.data, kWideTicks),
              linear_scale(Extent().add(values).padded(), column_name(result, state)));
    plot.dots(Ink::kData, times, values);
    parts.panels += plot.panel();
  }
  return figure(parts);
}

}  // namespace

std::string column_name(const FitResult& result, std::size_t state) {
  const std::vector<std::string>& columns = result.data.value_columns;
  return clipped(state < columns.size() && !columns[state].empty() ? columns[state] : residual_names(result)[state]);
}

std::string series_name(const Data& data, std::size_t series) {
  const std::string& name = data.series[series].name;
  return name.empty() && data.series.size() > 1 ? fmt::format("series {}", series + 1) : clipped(name);
}

Html data_figures(const FitResult& result) {
  const Data& data = result.data;
  const std::size_t states = std::min(result.model.states.size(), kMostShownStates);
  const std::size_t shown = std::min({data.series.size(), kMostSeries, kMostPanels / states});
  const auto columns_for = [](std::size_t panels) { return panels > 2 ? Columns::kTwo : Columns::kOne; };
  Figure whole{"series", "", {}, columns_for(shown * states)};
  std::vector<std::pair<std::size_t, std::size_t>> dense;
  bool has_line = false;
  for (std::size_t index = 0; index < shown; ++index) {
    const std::vector<double>& times = data.series[index].times;
    has_line = has_line || times.size() > kMostDots;
    for (std::size_t state = 0; state < states; ++state) {
      whole.panels += series_panel(result, index, state, Extent().add(times), whole.columns);
      if (times.size() > kMostDots && sketch_of(result, index) != nullptr) dense.emplace_back(index, state);
    }
  }
  whole.caption = has_line ? "The observations. Where there are too many to draw, the highest and lowest are kept."
                           : "The observations, and what the fitted model says of the times between them.";
  whole.caption +=
      shown_of(shown, data.series.size(), "series") + shown_of(states, result.model.states.size(), "states");
  if (!result.sketches.empty()) {
    whole.legend = has_line ? std::vector<Key>{{Ink::kData, "observations"}, {Ink::kBand, "90% band, where imputed"}}
                            : imputation_legend();
  }

  dense.resize(std::min(dense.size(), kMostCloseUps));
  Figure close{"close-up", "A close-up, with what the fitted model says of the times between the observations.",
               imputation_legend(), columns_for(dense.size())};
  for (const auto& [index, state] : dense) {
    const Extent span = close_up_span(data.series[index], *sketch_of(result, index));
    close.panels += series_panel(result, index, state, span, close.columns);
  }
  return (shown < data.series.size() ? overview_figure(result) : Html()) + figure(whole) + figure(close);
}

}  // namespace bridgefit::page
