#include <algorithm>
#include <cmath>

#include "bridgefit/bridge.hpp"
#include "bridgefit/compare.hpp"
#include "bridgefit/inspection.hpp"
#include "bridgefit/report.hpp"
#include "bridgefit/version.hpp"
#include "report/data_counts.hpp"
#include "report/data_summary.hpp"
#include "support/formats.hpp"
#include "support/json.hpp"

namespace bridgefit {
namespace {

Json number(double value) { return std::isfinite(value) ? Json(value) : Json(); }
Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json new_document() {
  return {{kReportFormat.version_key, kReportFormat.version}, {"version", std::string(version())}};
}

std::string serialise(const Json& document) { return document.dump(); }

Json priors_json(const ModelDescription& model) {
  Json priors = Json::object();
  for (const ParameterDescription& parameter : model.parameters) {
    if (!parameter.prior.empty()) priors[parameter.name] = parameter.prior;
  }
  return priors;
}

Json model_json(const ModelDescription& model) {
  Json fixed = Json::object();
  for (const auto& [name, value] : model.fixed) fixed[name] = number(value);
  return {{"name", text_or_null(model.name)},
          {"drift", text_or_null(model.drift)},
          {"diffusion", model.diffusion},
          {"potential", text_or_null(model.potential)},
          {"states", model.states},
          {"priors", priors_json(model)},
          {"fixed", fixed}};
}

Json data_json(const Data& data) {
  const DataCounts counts = count_data(data);
  Json span;
  Json first_value = Json::array();
  Json last_value = Json::array();
  if (!data.series.empty() && !data.series.front().times.empty()) {
    const Series& series = data.series.front();
    span = number(series.times.back() - series.times.front());
    for (const std::vector<double>& state : series.values) {
      first_value.push_back(number(state.front()));
      last_value.push_back(number(state.back()));
    }
  }
  return {{"observations", counts.observations},
          {"series", data.series.size()},
          {"segments", counts.segments},
          {"skipped_rows", data.skipped_rows},
          {"time_unit", text_or_null(data.time_unit)},
          {"span", span},
          {"first_value", first_value},
          {"last_value", last_value}};
}

Json skipped_json(const std::vector<SkippedRows>& list) {
  Json json = Json::array();
  for (const SkippedRows& rows : list) {
    json.push_back({{"reason", rows.reason}, {"count", rows.count}, {"first_line", rows.first_line}});
  }
  return json;
}

Json file_json(const Data& data) {
  const FileLayout& layout = data.layout;
  return {{"encoding", text_or_null(layout.encoding)},
          {"delimiter", text_or_null(layout.delimiter)},
          {"decimal", text_or_null(layout.decimal)},
          {"header_line", layout.header_line == 0 ? Json() : Json(layout.header_line)},
          {"columns", layout.columns},
          {"time_column", text_or_null(data.time_column)},
          {"time_format", text_or_null(layout.time_format)},
          {"value_columns", data.value_columns},
          {"group_columns", data.group_columns},
          {"skipped", skipped_json(layout.skipped)},
          {"ignored", skipped_json(layout.ignored)}};
}

Json range_json(const DataSummary& summary) {
  const auto ends = [](const Interval& range) { return Json(std::vector<double>{range.lower, range.upper}); };
  Json values = Json::array();
  for (const Interval& range : summary.values) values.push_back(ends(range));
  const std::vector<std::string> dates{summary.first_date, summary.last_date};
  return {{"times", summary.times ? ends(*summary.times) : Json()},
          {"dates", summary.first_date.empty() ? Json() : Json(dates)},
          {"values", values}};
}

Json steps_json(const Steps& steps) {
  return {{"least", steps.least}, {"median", steps.median}, {"greatest", steps.greatest}, {"gaps", steps.gaps}};
}

Json settings_json(const SamplingOptions& settings) {
  return {{"seed", settings.seed ? Json(*settings.seed) : Json()},
          {"chains", settings.chains},
          {"draws", settings.draws},
          {"warmup", settings.warmup ? Json(*settings.warmup) : Json()},
          {"sweeps", settings.sweeps.value_or(1)},
          {"level", settings.level ? Json(*settings.level) : Json("auto")},
          {"sampler", settings.sampler},
          {"speed_ratio", settings.speed_ratio ? Json(*settings.speed_ratio) : Json()},
          {"refresh_rate", settings.refresh_rate ? Json(*settings.refresh_rate) : Json()},
          {"action", settings.action}};
}

Json summary_json(const Summary& summary) {
  return {{"mean", number(summary.mean)},
          {"sd", number(summary.sd)},
          {"q5", number(summary.q5)},
          {"q50", number(summary.q50)},
          {"q95", number(summary.q95)},
          {"mcse_mean", number(summary.mcse_mean)},
          {"ess_bulk", number(summary.ess_bulk)},
          {"ess_tail", number(summary.ess_tail)},
          {"rhat", number(summary.rhat)}};
}

Json discretisation_json(const Discretisation& discretisation) {
  return {{"mean_cells", number(discretisation.mean_cells)},
          {"max_level", discretisation.max_level},
          {"estimated_bias_sd", number(discretisation.estimated_bias_sd)}};
}

// Without the scores, which result.json holds.
Json residuals_json(const FitResult& result) {
  if (result.residuals.states.empty() || result.residuals.states.size() != result.model.states.size()) return {};
  Json states = Json::object();
  for (std::size_t index = 0; index < result.residuals.states.size(); ++index) {
    const StateResiduals& state = result.residuals.states[index];
    Json tests = Json::object();
    for (const ResidualTest& test : state.tests) {
      tests[test.name] = {{"statistic", test.statistic}, {"p_value", test.p_value}, {"failed", test.failed}};
    }
    states[result.model.states[index]] = {{"tests", tests},
                                          {"autocorrelation", state.autocorrelation},
                                          {"squared_autocorrelation", state.squared_autocorrelation}};
  }
  Json surprises = Json::array();
  for (const Surprise& surprise : result.residuals.surprises) {
    const Series& series = result.data.series[surprise.series];
    surprises.push_back({{"line", surprise.line > 0 ? Json(surprise.line) : Json()},
                         {"series", text_or_null(series.name)},
                         {"state", result.model.states[surprise.state]},
                         {"time", series.times[surprise.observation]},
                         {"value", series.values[surprise.state][surprise.observation]},
                         {"score", surprise.score}});
  }
  return {{"states", states}, {"surprises", surprises}};
}

Json warnings_json(const std::vector<Warning>& warnings) {
  Json list = Json::array();
  for (const Warning& warning : warnings) list.push_back({{"code", warning.code}, {"message", warning.message}});
  return list;
}

Json timing_json(const Timing& timing) {
  return {{"warmup_seconds", number(timing.warmup_seconds)}, {"sampling_seconds", number(timing.sampling_seconds)}};
}

}  // namespace

std::string report_json(const FitResult& result) {
  Json parameters = Json::object();
  for (const ParameterResult& parameter : result.parameters) {
    parameters[parameter.name] = summary_json(parameter.summary);
  }
  Json report = new_document();
  report["partial"] = result.partial;
  report["model"] = model_json(result.model);
  report["data"] = data_json(result.data);
  report["settings"] = settings_json(result.settings);
  report["parameters"] = parameters;
  report["discretisation"] = discretisation_json(result.discretisation);
  report["residuals"] = residuals_json(result);
  report["warnings"] = warnings_json(result.warnings);
  report["timing"] = timing_json(result.timing);
  return serialise(report);
}

std::string comparison_json(const Comparison& comparison) {
  Json runs = Json::array();
  for (const ComparedRun& run : comparison.runs) {
    const Json pareto_k = {{"max", *std::max_element(run.pareto_k.begin(), run.pareto_k.end())},
                           {"limit", run.pareto_k_limit},
                           {"over_limit", run.unreliable}};
    runs.push_back({{"name", run.name},
                    {"model", model_json(run.model)},
                    {"elpd", run.elpd},
                    {"elpd_se", run.elpd_se},
                    {"difference", run.difference},
                    {"difference_se", run.difference_se},
                    {"effective_parameters", run.effective_parameters},
                    {"draws", run.draws},
                    {"pareto_k", pareto_k},
                    {"fit_warnings", warnings_json(run.fit_warnings)}});
  }
  Json report = new_document();
  report["transitions"] = comparison.runs.empty() ? 0 : comparison.runs.front().pointwise_elpd.size();
  report["runs"] = runs;
  report["warnings"] = warnings_json(comparison.warnings);
  return serialise(report);
}

std::string inspection_json(const Data& data) {
  const DataSummary summary = summarise_data(data);
  Json report = new_document();
  report["data"] = data_json(data);
  report["file"] = file_json(data);
  report["range"] = range_json(summary);
  report["steps"] = summary.steps ? steps_json(*summary.steps) : Json();
  report["warnings"] = warnings_json(data.warnings);
  return serialise(report);
}

std::string report_json(const BridgeResult& result) {
  Json marginals = Json::array();
  for (const Marginal& marginal : result.marginals) {
    Json entry = {{"time", marginal.time}, {"state", result.model.states[marginal.state]}};
    const Json summary = summary_json(marginal.summary);
    for (const Json::Member& member : summary.members()) entry[member.key] = member.value;
    marginals.push_back(entry);
  }
  Json report = new_document();
  report["partial"] = result.partial;
  report["model"] = model_json(result.model);
  report["bridge"] = {{"from", result.options.from}, {"to", result.options.to}, {"duration", result.options.duration}};
  report["settings"] = settings_json(result.settings);
  report["settings"]["clock_per_draw"] = result.clock_per_draw;
  report["marginals"] = marginals;
  report["events"] = {{"proposed", result.proposed}, {"accepted", result.accepted}};
  report["discretisation"] = discretisation_json(result.discretisation);
  report["warnings"] = warnings_json(result.warnings);
  report["timing"] = timing_json(result.timing);
  return serialise(report);
}

std::string models_json(const std::vector<ModelDescription>& models, const std::string& legend) {
  Json list = Json::array();
  for (const ModelDescription& model : models) {
    list.push_back({{"name", model.name},
                    {"aliases", model.aliases},
                    {"drift", model.drift},
                    {"diffusion", model.diffusion},
                    {"priors", priors_json(model)}});
  }
  Json listing = new_document();
  listing["models"] = list;
  listing["prior_scales"] = legend;
  return serialise(listing);
}

}  // namespace bridgefit
