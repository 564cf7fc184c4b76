// Data simulated from the fit, beside the real ones.
#include <fmt/format.h>

#include <algorithm>

#include "analysis/simulator.hpp"
#include "engine/fitted_model.hpp"
#include "report/page/plot.hpp"
#include "report/page/sections.hpp"

namespace bridgefit::page {
namespace {

constexpr std::size_t kReplicates = 3;
constexpr std::size_t kMostColumns = 3;
constexpr std::size_t kMostSeries = 8;
constexpr std::size_t kMostRows = 240;  // over all series

using Lines = std::vector<std::vector<double>>;  // [series][row]

Html lines_panel(const std::string& heading, Ink ink, const Data& data, const Lines& lines, const Scale& across,
                 const Scale& up) {
  Plot plot(across, up);
  for (std::size_t series = 0; series < lines.size(); ++series)
    plot.line(ink, Numbers(data.series[series].times).first(lines[series].size()), lines[series]);
  return plot.panel(heading);
}

}  // namespace

Html replicate_figure(const FitResult& result) try {
  const Data& data = result.data;
  if (result.parameters.empty() || (!is_fitted_by_bridges(result.model) && result.states.empty())) return {};
  const std::size_t shown = std::min(data.series.size(), kMostSeries);
  const std::size_t columns = std::min(data.series.front().values.size(), kMostColumns);
  const std::unique_ptr<Simulator> simulator = simulator_of(result, {}, true);
  // [column][the data, and then each replicate]
  std::vector<std::array<Lines, 1 + kReplicates>> all(columns);
  Extent span;
  for (std::size_t index = 0; index < shown; ++index) {
    const Series& series = data.series[index];
    const std::size_t rows = std::min(series.times.size(), kMostRows / shown);
    span.add(Numbers(series.times).first(rows));
    const PathTable table =
        replicates(*simulator, result, index, rows, kReplicates, StreamKey(result.settings.seed.value_or(0)));
    for (std::size_t column = 0; column < columns; ++column) {
      const PathTable::Columns& simulated = (table.observations.empty() ? table.states : table.observations)[column];
      for (std::size_t version = 0; version <= kReplicates; ++version) {
        std::vector<double>& line = all[column][version].emplace_back();
        for (std::size_t row = 0; row < rows; ++row) {
          const double cell = series.values[column][row];
          line.push_back(version == 0 || std::isnan(cell) ? cell : simulated[row][version - 1]);
        }
      }
    }
  }
  Figure parts{
      "replicates",
      "The data, and three sets simulated from the fit at the same times and from the same start. If the model "
      "is right, they look alike in roughness, range and rhythm, though not in their course." +
          shown_of(shown, data.series.size(), "series") +
          shown_of(kMostRows / shown, data.series.front().times.size(), "rows") +
          shown_of(columns, data.series.front().values.size(), "columns"),
      {},
      Columns::kTwo};
  const Scale across = time_scale(span.padded(0.01), data, kNarrowTicks);
  for (std::size_t column = 0; column < columns; ++column) {
    std::array<Extent, 2> extents;  // of the data, and of all
    for (std::size_t version = 0; version <= kReplicates; ++version) {
      for (const std::vector<double>& line : all[column][version]) extents[1].add(line);
      if (version == 0) extents[0] = extents[1];
    }
    // A path that runs far off would flatten the data.
    const Extent near = extents[0].padded(2);
    const Extent extent{std::max(extents[1].lower, near.lower), std::min(extents[1].upper, near.upper)};
    const Scale up = linear_scale(extent.padded(), column_name(result, column));
    for (std::size_t version = 0; version <= kReplicates; ++version) {
      parts.panels += lines_panel(version == 0 ? "The data" : fmt::format("Simulation {}", version),
                                  version == 0 ? Ink::kData : Ink::kPath, data, all[column][version], across, up);
    }
  }
  return figure(parts);
} catch (const InputError&) {
  return {};  // a result that its caller put together may not hold all that a simulation needs
}

}  // namespace bridgefit::page
