#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "bridgefit/bridge.hpp"
#include "report/configuration.hpp"
#include "report/descriptions.hpp"
#include "report/page/sections.hpp"

namespace bridgefit {
namespace page {
namespace {

constexpr std::size_t kMostShownStates = 8;
constexpr std::size_t kShownPaths = 5;
// With fewer paths kept, the band joins the marginals.
constexpr std::size_t kLeastBandPaths = 100;
constexpr std::size_t kMostBandPaths = 1000;
constexpr std::size_t kMostBandSteps = 128;

struct Band {
  std::vector<double> times;
  std::vector<double> lower;
  std::vector<double> median;
  std::vector<double> upper;

  void add(double time, const Summary& summary) {
    times.push_back(time);
    lower.push_back(summary.q5);
    median.push_back(summary.q50);
    upper.push_back(summary.q95);
  }
  void pin(double time, double value) { add(time, {.q5 = value, .q50 = value, .q95 = value}); }
};

Band band_of(const BridgeResult& result, std::size_t state) {
  Band band;
  band.pin(0, result.options.from[state]);
  if (result.paths.size() < kLeastBandPaths) {
    for (const Marginal& marginal : result.marginals) {
      if (marginal.state == state) band.add(marginal.time, marginal.summary);
    }
  } else {
    const std::size_t stride = std::max<std::size_t>((result.times.size() - 1) / kMostBandSteps, 1);
    std::vector<double> values(std::min(result.paths.size(), kMostBandPaths));
    for (std::size_t time = stride; time + 1 < result.times.size(); time += stride) {
      for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = result.paths[i * result.paths.size() / values.size()].values[state][time];
      }
      band.add(result.times[time],
               {.q5 = quantile_of(values, 0.05), .q50 = quantile_of(values, 0.5), .q95 = quantile_of(values, 0.95)});
    }
  }
  band.pin(result.options.duration, result.options.to[state]);
  return band;
}

// Also gives the range of what it draws.
Html path_panel(const BridgeResult& result, std::size_t state, const Band& band, StateRange& range) {
  std::vector<Numbers> paths(std::min(result.paths.size(), kShownPaths));
  for (std::size_t i = 0; i < paths.size(); ++i) {
    paths[i] = result.paths[i * result.paths.size() / paths.size()].values[state];
    range.extent.add(paths[i]);
  }
  const std::array ends{0.0, result.options.duration};
  Plot plot(linear_scale(Extent().add(ends).padded(0.01), "time", kWideTicks),
            linear_scale(range.extent.padded(), range.name, 6));
  plot.band(Ink::kBand, band.times, band.lower, band.upper);
  for (const Numbers path : paths) plot.line(Ink::kPath, result.times, path);
  plot.line(Ink::kEstimate, band.times, band.median);
  plot.dots(Ink::kData, ends, std::array{result.options.from[state], result.options.to[state]});
  return plot.panel();
}

std::vector<ParameterResult> quarters_of(const BridgeResult& result) {
  std::vector<ParameterResult> quarters;
  for (const Marginal& marginal : result.marginals) {
    if (std::abs(std::remainder(marginal.time / result.options.duration, 0.25)) > 1e-9) continue;
    quarters.push_back({fmt::format("{} at time {:.6g}", clipped(result.model.states[marginal.state]), marginal.time),
                        marginal.summary, marginal.draws});
  }
  return quarters;
}

}  // namespace
}  // namespace page

std::string report_html(const BridgeResult& result) {
  using namespace page;
  const std::size_t states = result.model.states.size();
  Figure paths{"paths",
               "The model's paths between the two given ends." + shown_of(kMostShownStates, states, "states"),
               {{Ink::kEstimate, "median"}, {Ink::kBand, "90% band"}},
               states > 2 ? Columns::kTwo : Columns::kOne};
  if (!result.paths.empty()) {
    paths.legend.push_back({Ink::kPath, fmt::format("sampled paths, at {} times", result.times.size())});
  }
  std::vector<StateRange> ranges;
  for (std::size_t state = 0; state < states; ++state) {
    const Band band = band_of(result, state);
    ranges.push_back({clipped(result.model.states[state]), Extent().add(band.lower).add(band.upper)});
    if (state < kMostShownStates) paths.panels += path_panel(result, state, band, ranges.back());
  }
  const std::vector<ParameterResult> quarters = quarters_of(result);
  const std::vector<Row> rows = marginal_rows(result);

  Document document("bridgefit · bridge", model_title(result.model) + ", held at both ends",
                    "From " + ends_line(result.options));
  document.lead_with(bridge_verdict(result.warnings));
  document.add("Model", model_statement(result.model));
  document.add("Paths", figure(paths));
  document.add("Marginals", table(rows, "ll" + std::string(rows.front().size() - 2, 'r')) +
                                element("p class=note", kDiagnosticsNote) + marginal_figure(quarters));
  document.add("Drift and diffusion", coefficient_figure(result.model, ranges, {{}}));
  document.add("Chains", chain_figures(quarters));
  document.add("Repeat this run",
               command_block("In any folder, this command gives the same draws again.", repeat_command(result)) +
                   run_facts(result.settings, result.timing, discretisation_lines(result)));
  return document.finish();
}

}  // namespace bridgefit
