#pragma once

#include "bridgefit/fit.hpp"
#include "options/table.hpp"

// The members of a result that result.json holds, listed once for both writing and reading: `field(key, member)`.
// `field.elsewhere(member)` marks those that the CSV files hold. A key is for ever. A member that an older file lacks
// keeps its default, so adding one needs no new format version.
namespace bridgefit {

void list_fields(auto& field, Warning& warning) {
  field("code", warning.code);
  field("message", warning.message);
}

void list_options(auto& field, const OptionTable& options) {
  for (const Option& option : options) {
    std::visit([&](auto* member) { field(option.stored_key().c_str(), *member); }, option.member);
  }
}

void list_fields(auto& field, ModelOptions& model) { list_options(field, rows_of(model)); }
void list_fields(auto& field, SamplingOptions& sampling) { list_options(field, rows_of(sampling)); }

void list_fields(auto& field, ParameterDescription& parameter) {
  field("name", parameter.name);
  field("unit", parameter.unit);
  field("prior", parameter.prior);
}

void list_fields(auto& field, ModelDescription& model) {
  field("name", model.name);
  field("aliases", model.aliases);
  field("drift", model.drift);
  field("diffusion", model.diffusion);
  field("potential", model.potential);
  field("states", model.states);
  field("parameters", model.parameters);
  field("fixed", model.fixed);
  field("equations", model.equations);
  field("engine", model.engine);
  field("observed", model.observed);
  field("inputs", model.inputs);
  field("varying", model.varying);
  field("walls", model.walls);
}

void list_fields(auto& field, Series& series) {
  field("name", series.name);
  field("key", series.key);
  field.elsewhere(series.times);
  field.elsewhere(series.values);
  field.elsewhere(series.lines);
  field.elsewhere(series.inputs);
}

void list_fields(auto& field, SkippedRows& rows) {
  field("reason", rows.reason);
  field("count", rows.count);
  field("first_line", rows.first_line);
}

void list_fields(auto& field, FileLayout& layout) {
  field("encoding", layout.encoding);
  field("delimiter", layout.delimiter);
  field("decimal", layout.decimal);
  field("time_format", layout.time_format);
  field("header_line", layout.header_line);
  field("columns", layout.columns);
  field("skipped", layout.skipped);
  field("ignored", layout.ignored);
  field("container", layout.container);
  field("sheet", layout.sheet);
  field("wide", layout.wide);
  field("derive", layout.derive);
  field("since", layout.since);
  field("until", layout.until);
  field("every", layout.every);
}

void list_fields(auto& field, Data& data) {
  field("series", data.series);
  field("source", data.source);
  field("time_column", data.time_column);
  field("value_columns", data.value_columns);
  field("time_unit", data.time_unit);
  field("time_origin", data.time_origin);
  field("skipped_rows", data.skipped_rows);
  field("warnings", data.warnings);
  field("group_columns", data.group_columns);
  field("layout", data.layout);
  field("input_columns", data.input_columns);
}

void list_fields(auto& field, FitOptions& options) {
  field("model", options.model);
  list_options(field, parameter_rows(options));
  field("sampling", options.sampling);
  field("paths", options.paths);
  field("sketch", options.sketch);
}

void list_fields(auto& field, Summary& summary) {
  field("mean", summary.mean);
  field("sd", summary.sd);
  field("q5", summary.q5);
  field("q50", summary.q50);
  field("q95", summary.q95);
  field("mcse_mean", summary.mcse_mean);
  field("ess_bulk", summary.ess_bulk);
  field("ess_tail", summary.ess_tail);
  field("rhat", summary.rhat);
}

void list_fields(auto& field, ParameterResult& parameter) {
  field("name", parameter.name);
  field("summary", parameter.summary);
  field.elsewhere(parameter.draws);
}

void list_fields(auto& field, StateResult& state) {
  field("mean", state.mean);
  field("sd", state.sd);
  field("q5", state.q5);
  field("q50", state.q50);
  field("q95", state.q95);
  field("last_draws", state.last_draws);
}

void list_fields(auto& field, Advice& advice) {
  field("cause", advice.cause);
  field("options", advice.options);
}

void list_fields(auto& field, Discretisation& discretisation) {
  field("mean_cells", discretisation.mean_cells);
  field("max_level", discretisation.max_level);
  field("estimated_bias_sd", discretisation.estimated_bias_sd);
}

void list_fields(auto& field, Timing& timing) {
  field("warmup_seconds", timing.warmup_seconds);
  field("sampling_seconds", timing.sampling_seconds);
}

void list_fields(auto& field, ResidualTest& test) {
  field("name", test.name);
  field("statistic", test.statistic);
  field("p_value", test.p_value);
  field("failed", test.failed);
}

void list_fields(auto& field, StateResiduals& state) {
  field("scores", state.scores);
  field("autocorrelation", state.autocorrelation);
  field("squared_autocorrelation", state.squared_autocorrelation);
  field("tests", state.tests);
}

void list_fields(auto& field, Surprise& surprise) {
  field("series", surprise.series);
  field("state", surprise.state);
  field("observation", surprise.observation);
  field("line", surprise.line);
  field("score", surprise.score);
}

void list_fields(auto& field, Residuals& residuals) {
  field("parameters", residuals.parameters);
  field("states", residuals.states);
  field("surprises", residuals.surprises);
}

void list_fields(auto& field, ImputedPath& path) {
  field("chain", path.chain);
  field("draw", path.draw);
  field.elsewhere(path.series);
}

void list_fields(auto& field, PathSketch& sketch) {
  field("series", sketch.series);
  field("times", sketch.times);
  field("q5", sketch.q5);
  field("q50", sketch.q50);
  field("q95", sketch.q95);
  field("paths", sketch.paths);
}

void list_fields(auto& field, FitResult& result) {
  field("model", result.model);
  field("data", result.data);
  field("options", result.options);
  field("typed_options", result.typed_options);
  field("settings", result.settings);
  field("parameters", result.parameters);
  field.elsewhere(result.statistics);
  field("discretisation", result.discretisation);
  field("warnings", result.warnings);
  field("timing", result.timing);
  field("residuals", result.residuals);
  field("paths", result.paths);
  field("sketches", result.sketches);
  field("partial", result.partial);
  field("derived", result.derived);
  field("by_series", result.by_series);
  field("by_series_thin", result.by_series_thin);
  field("states", result.states);
  field("last_state_thin", result.last_state_thin);
  field("notes", result.notes);
  field("advice", result.advice);
}

}  // namespace bridgefit
