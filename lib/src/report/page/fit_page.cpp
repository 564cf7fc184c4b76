#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "bridgefit/report.hpp"
#include "engine/fitted_model.hpp"
#include "options/model_kind.hpp"
#include "report/configuration.hpp"
#include "report/descriptions.hpp"
#include "report/page/sections.hpp"

namespace bridgefit {
namespace page {
namespace {

constexpr std::size_t kCurveDraws = 200;
constexpr std::size_t kLongestCommand = 30'000;

// A FitResult is a plain struct, which a caller may have filled only in part.
void check_whole(const FitResult& result, bool needs_draws) {
  const auto has_draws = [&](const ParameterResult& parameter) {
    return !needs_draws || (!parameter.draws.empty() && !parameter.draws.front().empty());
  };
  const bool by_bridges = is_fitted_by_bridges(result.model);
  const auto has_states = [&](const Series& series) {
    return !series.times.empty() && !series.values.empty() &&
           series.values.size() == (by_bridges ? result.model.states : value_names(result)).size();
  };
  const std::vector<ParameterResult>& parameters = result.parameters;
  const std::vector<Series>& series = result.data.series;
  if ((parameters.empty() && by_bridges) || !std::ranges::all_of(result.derived, has_draws) ||
      !std::all_of(parameters.begin(), parameters.end(), has_draws) || series.empty() ||
      !std::all_of(series.begin(), series.end(), has_states)) {
    throw InputError("the result lacks its draws, data or states", "give one from fit() or load_run()");
  }
}

Html parameter_table(const FitResult& result) {
  std::vector<Row> rows{summary_header()};
  std::string alignment(rows.front().size() + 2, 'r');
  alignment.front() = 'l';
  rows.front().insert(rows.front().begin(), "parameter");
  const bool has_units = std::any_of(result.parameters.begin(), result.parameters.end(),
                                     [&](auto& parameter) { return !unit_of(parameter.name, result).empty(); });
  // After the quantiles.
  constexpr std::ptrdiff_t kUnitColumn = 6;
  if (has_units) {
    rows.front().insert(rows.front().begin() + kUnitColumn, "unit");
    alignment[kUnitColumn] = 'l';
  }
  for (const ParameterResult& parameter : result.parameters) {
    Row& row = rows.emplace_back(summary_cells(parameter.summary));
    row.insert(row.begin(), parameter.name);
    if (has_units) row.insert(row.begin() + kUnitColumn, unit_of(parameter.name, result));
  }
  std::string note = "Time: " + clipped(time_line(result.data), 2 * kLongestName) + '.';
  if (has_units)
    note +=
        fmt::format(" “Value” is the unit of {}.",
                    is_fitted_by_bridges(result.model) ? column_name(result, 0) : clipped(result.model.states.at(0)));
  return table(rows, alignment) + element("p class=note", note + ' ' + kDiagnosticsNote);
}

Html derived_section(const FitResult& result) {
  constexpr std::size_t kMostRows = 200;
  if (result.derived.empty()) return {};
  std::vector<Row> rows{summary_header()};
  rows.front().insert(rows.front().begin(), "quantity");
  const std::size_t shown = std::min(result.derived.size(), kMostRows);
  for (const ParameterResult& quantity : std::span(result.derived).first(shown)) {
    Row& row = rows.emplace_back(summary_cells(quantity.summary));
    row.insert(row.begin(), quantity.name);
  }
  const std::string omission = shown_of(shown, result.derived.size(), "quantities");
  return table(rows, 'l' + std::string(summary_header().size(), 'r')) +
         (omission.empty() ? Html() : element("p class=note", omission)) +
         histogram_figure("derived-draws", "The posterior of each derived quantity.", result.derived, "quantities");
}

Html by_series_section(const FitResult& result) {
  if (!has_series_parameters(result)) return {};
  return table(by_series_rows(result), kBySeriesAlignment) +
         element("p class=note",
                 "How the posterior means of the series' own parameters range. by_series.csv has them all.") +
         population_figure(result);
}

Html prior_list(const ModelDescription& model) {
  Html lines;
  for (const ParameterDescription& parameter : model.parameters) {
    if (parameter.prior.empty()) continue;
    lines += element("div", element("code", clipped(parameter.name) + " ~ " + parameter.prior));
  }
  return element("dl", fact("Priors", lines));
}

Html fitted_coefficients(const FitResult& result) {
  std::vector<StateRange> states;
  for (std::size_t state = 0; state < result.model.states.size(); ++state) {
    StateRange& range = states.emplace_back(StateRange{column_name(result, state)});
    for (const Series& series : result.data.series) range.extent.add(series.values[state]);
  }
  const std::size_t total = draw_count(result);
  std::vector<std::vector<double>> draws(std::min(total, kCurveDraws));
  for (std::size_t i = 0; i < draws.size(); ++i) draws[i] = parameters_of(result, i * total / draws.size());
  return coefficient_figure(result.model, states, draws);
}

Html repeat_section(const FitResult& result) {
  const RepeatCommand command = repeat_command(result);
  const char* place = command.in_run_folder ? "In the run's folder" : "Where the run was started";
  return command_block(fmt::format("{}, this command gives the same draws again.", place), command.text) +
         run_facts(result.settings, result.timing, discretisation_lines(result));
}

std::string title_of(const FitResult& result) {
  const bool by_bridges = is_fitted_by_bridges(result.model);
  const std::size_t columns = result.data.series.front().values.size();
  std::string names = column_name(result, 0);
  if (columns == 2) names += " and " + column_name(result, 1);
  if (columns > 2) names = counted(columns, by_bridges ? "state" : "column");
  return fmt::format("{} fitted to {}", model_title(result.model), names);
}

}  // namespace

Html command_block(const std::string& introduction, const std::string& command) {
  // A command that is cut might run, and do something else.
  if (command.size() > kLongestCommand) return element("p class=note", "The command is too long to show.");
  // A line may break between words, but not within --draws.
  constexpr std::size_t kWrappedBytes = 1000;
  Html words;
  std::size_t start = 0;
  for (std::size_t end = 0; (end = command.find(' ', start)) < kWrappedBytes; start = end + 1) {
    words += element("span", command.substr(start, end - start)) + text(" ");
  }
  words += element("span", text(command.substr(start), kLongestCommand));
  return element("p class=note", introduction) + element("pre", words);
}

Html run_facts(const SamplingOptions& settings, const Timing& timing, const std::vector<std::string>& discretisation) {
  std::string grid;
  for (const std::string& line : discretisation) grid += (grid.empty() ? "" : "; ") + line;
  return element("dl", fact("Sampling", text(sampling_line(settings, timing))) + fact("Discretisation", text(grid)));
}

}  // namespace page

std::string report_html(const FitResult& result) {
  using namespace page;
  const bool has_draws = !result.partial || result.settings.draws > 0;
  check_whole(result, has_draws);
  Document document("bridgefit · fit", title_of(result), data_line(result.data));
  document.lead_with(fit_verdict(result));
  document.add("Model", model_statement(result.model));
  const bool by_bridges = is_fitted_by_bridges(result.model);
  if (has_draws) {
    document.add("Parameters", parameter_table(result));
    document.add("Derived quantities", derived_section(result));
    document.add("By series", by_series_section(result));
  }
  document.add("Data", by_bridges ? data_figures(result) : column_figures(result));
  if (!has_draws) return document.finish();
  document.add("States", state_figure(result) + phase_figure(result));
  if (by_bridges) document.add("Drift and diffusion", fitted_coefficients(result));
  document.add("Simulated data", replicate_figure(result));
  if (!result.parameters.empty())
    document.add("Posterior", posterior_figure(result) + prior_list(result.model) + pairs_figure(result));
  document.add("Chains", chain_figures(result.parameters));
  document.add("Residuals", residual_section(result));
  document.add("Repeat this run", repeat_section(result));
  return document.finish();
}

}  // namespace bridgefit
