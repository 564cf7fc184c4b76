#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <numeric>
#include <sstream>

#include "bridgefit/bridge.hpp"
#include "bridgefit/report.hpp"
#include "engine/settings.hpp"
#include "options/model_kind.hpp"
#include "report/data_summary.hpp"
#include "report/descriptions.hpp"
#include "series/text.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

std::string formulas(const ModelDescription& model) {
  if (!is_fitted_by_bridges(model)) return engine_line(model);
  if (!model.walls.empty())
    return fmt::format("drift {}, diffusion {}, reflected at {}", model.drift, model.diffusion,
                       fmt::join(model.walls, " and "));
  if (model.potential.empty()) return fmt::format("drift {}, diffusion {}", model.drift, model.diffusion);
  return fmt::format("potential {} in {}, diffusion {}", model.potential, fmt::join(model.states, ", "),
                     model.diffusion);
}

std::string posterior_table(const FitResult& result) {
  std::vector<Row> rows{summary_header()};
  const std::string alignment = 'l' + std::string(rows.front().size(), 'r') + 'l';
  rows.front().insert(rows.front().begin(), "parameter");
  bool has_units = false;
  for (const ParameterResult& parameter : result.parameters) {
    Row& row = rows.emplace_back(summary_cells(parameter.summary));
    row.insert(row.begin(), parameter.name);
    row.push_back(unit_of(parameter.name, result));
    has_units = has_units || !row.back().empty();
  }
  if (has_units) rows.front().emplace_back("unit");
  if (!result.derived.empty()) rows.insert(rows.end(), {Row(), Row{"derived"}});
  for (const ParameterResult& quantity : result.derived) {
    Row& row = rows.emplace_back(summary_cells(quantity.summary));
    row.insert(row.begin(), quantity.name);
  }
  const std::string shared = lay_out(rows, alignment);
  return has_series_parameters(result) ? shared + '\n' + lay_out(by_series_rows(result), kBySeriesAlignment) : shared;
}

// Under a heading, so that they can be copied whole.
std::string equations_block(const std::string& equations) {
  std::string text = "\nEquations\n";
  std::istringstream lines(equations);
  for (std::string line; std::getline(lines, line);) {
    std::ranges::replace(line, '\t', ' ');
    text += "  " + printable(line) + '\n';
  }
  return text;
}

// The label stands beside the first line only.
void add_lines(std::vector<Row>& rows, const std::string& label, const std::vector<std::string>& lines) {
  for (std::size_t i = 0; i < lines.size(); ++i) rows.push_back({i == 0 ? label : "", lines[i]});
}

std::vector<std::string> prior_lines(const ModelDescription& model) {
  std::vector<std::string> lines;
  for (const ParameterDescription& parameter : model.parameters) {
    if (!parameter.prior.empty()) lines.push_back(parameter.name + " ~ " + parameter.prior);
  }
  return lines;
}

std::vector<std::string> fixed_lines(const ModelDescription& model) {
  std::vector<std::string> lines;
  for (const auto& [name, value] : model.fixed) lines.push_back(fmt::format("{} = {}", name, value));
  return lines;
}

// For a fit or a bridge: the model and `above`, then the estimates if there are any, then how they were made.
std::string framed(const auto& result, std::vector<Row> above, const std::string& estimates, std::vector<Row> below) {
  const ModelDescription& model = result.model;
  above.insert(above.begin(), {"Model", (model.name.empty() ? "" : model.name + ": ") + formulas(model)});
  if (result.partial) {
    above.insert(above.begin(), {"Partial", fmt::format("stopped after {} of {} a chain", result.settings.draws,
                                                        counted(result.options.sampling.draws, "draw"))});
  }
  if (model.equations.empty()) add_lines(below, "Fixed", fixed_lines(model));
  add_lines(below, "Sampling", {sampling_line(result.settings, result.timing)});
  if (!estimates.empty()) add_lines(below, "Discretisation", discretisation_lines(result));
  return lay_out(above, "ll") + '\n' + (estimates.empty() ? "" : estimates + '\n') + lay_out(below, "ll") +
         (model.equations.empty() ? "" : equations_block(model.equations));
}

}  // namespace

std::string data_line(const Data& data) {
  std::string line = data.source.empty() ? "" : data.source + ": ";
  const std::size_t observations = count_observations(data);
  line += counted(observations, "observation");
  if (!data.value_columns.empty()) line += fmt::format(" of '{}'", fmt::join(data.value_columns, "', '"));
  if (data.series.size() != 1) {
    line += fmt::format(" in {} series", data.series.size());
  } else if (const std::vector<double>& times = data.series.front().times; !times.empty()) {
    const std::string span = fmt::format("{:.6g}", times.back() - times.front());
    line += data.time_unit.empty() ? " over a time of " + span
                                   : fmt::format(" over {} {}{}", span, data.time_unit, span == "1" ? "" : "s");
  }
  if (const std::size_t others = count_rows(data) - observations; others > 0)
    line += fmt::format("; {} without a value", counted(others, "row"));
  if (data.skipped_rows > 0) line += fmt::format("; {} skipped", counted(data.skipped_rows, "row"));
  return line;
}

std::string time_line(const Data& data) {
  const std::string origin = data.time_column.empty() ? "" : fmt::format("from '{}'; ", data.time_column);
  return origin + "rates are per " + (data.time_unit.empty() ? "unit of time, as the times are given" : data.time_unit);
}

std::string unit_of(const std::string& name, const FitResult& result) {
  constexpr std::string_view kTime = "time";
  const std::string& time_unit = result.data.time_unit;
  for (const ParameterDescription& parameter : result.model.parameters) {
    if (parameter.name != name) continue;
    std::string unit = parameter.unit;
    if (time_unit.empty()) return unit;
    for (auto at = unit.find(kTime); at != std::string::npos; at = unit.find(kTime, at + time_unit.size())) {
      unit.replace(at, kTime.size(), time_unit);
    }
    return unit;
  }
  return {};
}

std::string sampling_line(const SamplingOptions& settings, const Timing& timing) {
  std::string line =
      fmt::format("{}, {} of {}", settings.sampler, counted(settings.chains, "chain"), counted(settings.draws, "draw"));
  if (settings.sweeps > 1) line += fmt::format(" (up to {} sweeps each)", *settings.sweeps);
  if (settings.warmup) line += " after " + counted(*settings.warmup, "warm-up sweep");
  if (settings.seed) line += fmt::format(", seed {}", *settings.seed);
  return line + fmt::format(", {} s", significant(timing.warmup_seconds + timing.sampling_seconds, 2));
}

std::string engine_line(const ModelDescription& model) {
  std::string line = counted(model.states.size(), "state") + ", " + counted(model.observed.size(), "observed column");
  if (!model.inputs.empty()) line += ", " + counted(model.inputs.size(), "input");
  return line + (model.engine == "kalman" ? "; linear and Gaussian, by the Kalman filter" : "; by guided paths");
}

bool has_grid(const FitResult& result) {
  return result.model.engine != "kalman" || result.discretisation.mean_cells > 1;
}

std::vector<Row> by_series_rows(const FitResult& result) {
  const std::vector<std::vector<ParameterResult>>& all = result.by_series;
  const std::vector<std::string> labels = series_labels(result.data);
  std::vector<Row> rows{{"by series", "lowest mean", "in", "median", "highest mean", "in", "least ESS", "most R-hat"}};
  for (std::size_t parameter = 0; parameter < all.front().size(); ++parameter) {
    const auto summary = [&](std::size_t series) -> const Summary& { return all[series].at(parameter).summary; };
    std::vector<std::size_t> order(all.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t series) { return std::fmin(summary(series).mean, kInfinity); });
    Summary worst = summary(0);
    for (const std::size_t series : order) {
      worst.ess_bulk = std::fmin(worst.ess_bulk, summary(series).ess_bulk);
      worst.rhat = std::fmax(worst.rhat, summary(series).rhat);
    }
    const auto mean = [&](std::size_t series) { return summary_cells(summary(series)).front(); };
    const auto label = [&](std::size_t series) { return '\'' + series::excerpt(labels.at(series)) + '\''; };
    Summary middle = summary(order[order.size() / 2]);
    middle.mean = std::midpoint(middle.mean, summary(order[(order.size() - 1) / 2]).mean);
    constexpr std::size_t kBulkEssCell = 6;
    const Row diagnostics = summary_cells(worst);
    rows.push_back({all.front()[parameter].name, mean(order.front()), label(order.front()),
                    summary_cells(middle).front(), mean(order.back()), label(order.back()), diagnostics[kBulkEssCell],
                    diagnostics.back()});
  }
  return rows;
}

std::vector<std::string> discretisation_lines(const FitResult& result) {
  if (!has_grid(result)) return {"none: the transitions are exact"};
  const auto& [mean_cells, max_level, bias] = result.discretisation;
  return {result.settings.action == kExactAction ? "none in time: the likelihood takes transition densities"
          : is_fitted_by_bridges(result.model)
              ? fmt::format("{} action, {:.1f} cells a segment on average, level {}{}", result.settings.action,
                            mean_cells, result.settings.level || max_level == 0 ? "" : "up to ", max_level)
              : fmt::format("{:.1f} steps a gap on average", mean_cells),
          !std::isfinite(bias) ? "the bias could not be estimated"
          : bias < 0.001       ? "estimated bias under 0.001 posterior sd"
                               : fmt::format("estimated bias {} posterior sd", significant(bias, 2))};
}

std::vector<std::string> discretisation_lines(const BridgeResult& result) {
  const auto& [cells, level, bias] = result.discretisation;
  return {fmt::format("{} action, {:.0f} cells, level {}", result.settings.action, cells, level),
          bias < 0.001 ? "estimated bias under 0.001 sd" : fmt::format("estimated bias {} sd", significant(bias, 2))};
}

std::string ends_line(const BridgeOptions& options) {
  return fmt::format("{:.12g} at time 0 to {:.12g} at time {:.12g}", fmt::join(options.from, ", "),
                     fmt::join(options.to, ", "), options.duration);
}

std::vector<Row> marginal_rows(const BridgeResult& result) {
  std::vector<Row> rows{summary_header()};
  rows.front().insert(rows.front().begin(), {"time", "state"});
  for (const Marginal& marginal : result.marginals) {
    Row& row = rows.emplace_back(summary_cells(marginal.summary));
    row.insert(row.begin(), {fmt::format("{:.6g}", marginal.time), result.model.states[marginal.state]});
  }
  return rows;
}

std::string report_table(const FitResult& result) {
  std::vector<Row> above{{"Data", data_line(result.data)}, {"Time", time_line(result.data)}};
  if (const std::string reading = reading_line(result.data); !reading.empty()) above.push_back({"Read as", reading});
  std::vector<Row> below;
  if (result.model.equations.empty()) add_lines(below, "Priors", prior_lines(result.model));
  return framed(result, above, result.partial && result.settings.draws == 0 ? "" : posterior_table(result), below);
}

std::string report_table(const BridgeResult& result) {
  const std::string marginals = lay_out(marginal_rows(result), "rl" + std::string(summary_header().size(), 'r'));
  return framed(result, {Row{"Bridge", "from " + ends_line(result.options)}}, marginals, {});
}

std::string models_table(const std::vector<ModelDescription>& models, const std::string& legend) {
  std::string text = "Each model is dx = drift dt + diffusion dW. Its default priors and their units stand below it.\n";
  for (const ModelDescription& model : models) {
    const std::string aliases = model.aliases.empty() ? "" : fmt::format(" (also {})", fmt::join(model.aliases, ", "));
    text += '\n' + printable(model.name + aliases + ": " + formulas(model)) + '\n';
    std::vector<Row> rows;
    for (const ParameterDescription& parameter : model.parameters) {
      rows.push_back({"", parameter.name + " ~ " + parameter.prior, parameter.unit});
    }
    text += lay_out(rows, "lll");
  }
  if (!legend.empty()) text += '\n' + printable_lines(legend) + (legend.ends_with('\n') ? "" : "\n");
  return text;
}

}  // namespace bridgefit
