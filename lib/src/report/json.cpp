#include <algorithm>
#include <cmath>

#include "bridgefit/bridge.hpp"
#include "bridgefit/compare.hpp"
#include "bridgefit/forecast.hpp"
#include "bridgefit/inspection.hpp"
#include "bridgefit/report.hpp"
#include "bridgefit/version.hpp"
#include "engine/fitted_model.hpp"
#include "report/configuration.hpp"
#include "report/data_summary.hpp"
#include "report/descriptions.hpp"
#include "report/stored_fields.hpp"
#include "support/formats.hpp"
#include "support/json.hpp"

namespace bridgefit {
namespace {

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json new_document(const Format& format = kReportFormat) {
  return {{format.version_key, format.version}, {"version", version()}};
}

// For a flat record that a report holds under the same keys as result.json does.
Json record_json(auto record, Json object = Json::object()) {
  const auto add = [&](const char* key, const auto& member) { object[key] = member; };
  list_fields(add, record);
  return object;
}

Json records_json(const auto& records) {
  Json list = Json::array();
  for (const auto& record : records) list.push_back(record_json(record));
  return list;
}

Json priors_json(const ModelDescription& model) {
  Json priors = Json::object();
  for (const ParameterDescription& parameter : model.parameters) {
    if (!parameter.prior.empty()) priors[parameter.name] = parameter.prior;
  }
  return priors;
}

Json model_json(const ModelDescription& model) {
  return {{"name", text_or_null(model.name)},
          {"drift", text_or_null(model.drift)},
          {"diffusion", text_or_null(model.diffusion)},
          {"potential", text_or_null(model.potential)},
          {"states", model.states},
          {"priors", priors_json(model)},
          {"fixed", model.fixed},
          {"equations", text_or_null(model.equations)},
          {"engine", model.engine.empty() ? "bridges" : model.engine},
          {"observed", model.observed},
          {"inputs", model.inputs},
          {"varying", model.varying},
          {"walls", model.walls}};
}

Json preparation_json(const FileLayout& layout) {
  return {{"sheet", text_or_null(layout.sheet)},
          {"wide", layout.wide},
          {"derive", layout.derive},
          {"since", text_or_null(layout.since)},
          {"until", text_or_null(layout.until)},
          {"every", layout.every}};
}

Json data_json(const Data& data) {
  std::size_t segments = 0;
  for (const Series& series : data.series) {
    for (std::size_t row = 1; row < series.times.size(); ++row)
      segments += series.times[row] != series.times[row - 1] ? 1 : 0;
  }
  Json span;
  Json first_value = Json::array();
  Json last_value = Json::array();
  if (!data.series.empty() && !data.series.front().times.empty()) {
    const Series& series = data.series.front();
    span = series.times.back() - series.times.front();
    for (std::vector<double> values : series.values) {
      std::erase_if(values, [](double value) { return std::isnan(value); });
      first_value.push_back(values.empty() ? Json() : Json(values.front()));
      last_value.push_back(values.empty() ? Json() : Json(values.back()));
    }
  }
  return {{"observations", count_observations(data)},
          {"series", data.series.size()},
          {"segments", segments},
          {"skipped_rows", data.skipped_rows},
          {"time_unit", text_or_null(data.time_unit)},
          {"span", span},
          {"first_value", first_value},
          {"last_value", last_value},
          {"rows", count_rows(data)},
          {"preparation", preparation_json(data.layout)}};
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
          {"input_columns", data.input_columns},
          {"group_columns", data.group_columns},
          {"skipped", records_json(layout.skipped)},
          {"ignored", records_json(layout.ignored)},
          {"container", text_or_null(layout.container)}};
}

Json range_json(const DataSummary& summary) {
  const auto ends = [](const Interval& range) { return Json(std::vector<double>{range.lower, range.upper}); };
  const auto all_ends = [&](const std::vector<Interval>& ranges) {
    Json list = Json::array();
    for (const Interval& range : ranges) list.push_back(ends(range));
    return list;
  };
  const std::vector<std::string> dates{summary.first_date, summary.last_date};
  return {{"times", summary.times ? ends(*summary.times) : Json()},
          {"dates", summary.first_date.empty() ? Json() : Json(dates)},
          {"values", all_ends(summary.values)},
          {"inputs", all_ends(summary.inputs)}};
}

Json steps_json(const Steps& steps) {
  return {{"least", steps.least}, {"median", steps.median}, {"greatest", steps.greatest}, {"gaps", steps.gaps}};
}

Json settings_json(const SamplingOptions& settings) {
  return {{"seed", settings.seed},
          {"chains", settings.chains},
          {"draws", settings.draws},
          {"warmup", settings.warmup},
          {"sweeps", settings.sweeps.value_or(1)},
          {"level", settings.level ? Json(*settings.level) : Json("auto")},
          {"sampler", settings.sampler},
          {"speed_ratio", settings.speed_ratio},
          {"refresh_rate", settings.refresh_rate},
          {"action", settings.action}};
}

Json summaries_json(const std::vector<ParameterResult>& quantities) {
  Json summaries = Json::object();
  for (const ParameterResult& quantity : quantities) summaries[quantity.name] = record_json(quantity.summary);
  return summaries;
}

Json by_series_json(const FitResult& result) {
  Json all = Json::object();
  if (!has_series_parameters(result)) return all;
  const std::vector<std::string> labels = series_labels(result.data);
  for (std::size_t index = 0; index < result.by_series.size(); ++index) {
    all.append(labels.at(index), summaries_json(result.by_series[index]));
  }
  return all;
}

// Without the scores, which result.json holds.
Json residuals_json(const FitResult& result) {
  const std::vector<std::string>& names = residual_names(result);
  if (result.residuals.states.empty() || result.residuals.states.size() != names.size()) return {};
  Json states = Json::object();
  for (std::size_t index = 0; index < result.residuals.states.size(); ++index) {
    const StateResiduals& state = result.residuals.states[index];
    Json tests = Json::object();
    for (const ResidualTest& test : state.tests) {
      tests[test.name] = {{"statistic", test.statistic}, {"p_value", test.p_value}, {"failed", test.failed}};
    }
    states[names[index]] = {{"tests", tests},
                            {"autocorrelation", state.autocorrelation},
                            {"squared_autocorrelation", state.squared_autocorrelation}};
  }
  Json surprises = Json::array();
  for (const Surprise& surprise : result.residuals.surprises) {
    const Series& series = result.data.series[surprise.series];
    surprises.push_back({{"line", surprise.line > 0 ? Json(surprise.line) : Json()},
                         {"series", text_or_null(series.name)},
                         {"state", names[surprise.state]},
                         {"time", series.times[surprise.observation]},
                         {"value", series.values[surprise.state][surprise.observation]},
                         {"score", surprise.score}});
  }
  return {{"states", states}, {"surprises", surprises}};
}

Json advice_json(const FitResult& result) {
  Json list = Json::array();
  for (const Advice& advice : result.advice)
    list.push_back({{"cause", advice.cause}, {"command", advice_command(result, advice)}});
  return list;
}

Json fans_json(const std::vector<StateForecast>& fans) {
  Json list = Json::array();
  for (const StateForecast& fan : fans)
    list.push_back({{"name", fan.name}, {"mean", fan.mean}, {"quantiles", fan.quantiles}});
  return list;
}

Json series_json(const SeriesForecast& series) {
  Json crossings = Json::array();
  for (const Crossing& crossing : series.crossings) {
    crossings.push_back({{"state", series.states[crossing.state].name},
                         {"level", crossing.level},
                         {"direction", crossing.upwards ? "up" : "down"},
                         {"probability", crossing.probability},
                         {"mcse", crossing.mcse},
                         {"by_time", crossing.by_time}});
  }
  return {{"name", text_or_null(series.name)},
          {"times", series.times},
          {"dates", series.dates.empty() ? Json() : Json(series.dates)},
          {"states", fans_json(series.states)},
          {"crossings", crossings},
          {"observations", fans_json(series.observations)},
          {"is_new", !series.continues},
          {"failed_paths", series.failed_paths}};
}

}  // namespace

std::string report_json(const FitResult& result) {
  Json report = new_document();
  report["partial"] = result.partial;
  report["model"] = model_json(result.model);
  report["data"] = data_json(result.data);
  report["settings"] = settings_json(result.settings);
  report["parameters"] = summaries_json(result.parameters);
  report["derived"] = summaries_json(result.derived);
  report["by_series"] = by_series_json(result);
  report["discretisation"] = record_json(result.discretisation);
  report["residuals"] = residuals_json(result);
  report["warnings"] = records_json(result.warnings);
  report["notes"] = records_json(result.notes);
  report["advice"] = advice_json(result);
  report["timing"] = record_json(result.timing);
  return report.dump();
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
                    {"bad_draws", run.bad_draws},
                    {"pareto_k", pareto_k},
                    {"fit_warnings", records_json(run.fit_warnings)}});
  }
  Json report = new_document();
  report["transitions"] = comparison.runs.empty() ? 0 : comparison.runs.front().pointwise_elpd.size();
  report["runs"] = runs;
  report["warnings"] = records_json(comparison.warnings);
  return report.dump();
}

std::string inspection_json(const Data& data) {
  const DataSummary summary = summarise_data(data);
  Json report = new_document();
  report["data"] = data_json(data);
  report["file"] = file_json(data);
  report["range"] = range_json(summary);
  report["steps"] = summary.steps ? steps_json(*summary.steps) : Json();
  report["warnings"] = records_json(data.warnings);
  return report.dump();
}

std::string report_json(const BridgeResult& result) {
  Json marginals = Json::array();
  for (const Marginal& marginal : result.marginals) {
    marginals.push_back(
        record_json(marginal.summary, {{"time", marginal.time}, {"state", result.model.states[marginal.state]}}));
  }
  Json report = new_document();
  report["partial"] = result.partial;
  report["model"] = model_json(result.model);
  report["bridge"] = {{"from", result.options.from}, {"to", result.options.to}, {"duration", result.options.duration}};
  report["settings"] = settings_json(result.settings);
  report["settings"]["clock_per_draw"] = result.clock_per_draw;
  report["marginals"] = marginals;
  report["events"] = {{"proposed", result.proposed}, {"accepted", result.accepted}};
  report["discretisation"] = record_json(result.discretisation);
  report["warnings"] = records_json(result.warnings);
  report["timing"] = record_json(result.timing);
  return report.dump();
}

std::string forecast_json(const Forecast& forecast) {
  const ForecastOptions& settings = forecast.settings;
  Json report = new_document(kForecastFormat);
  report["horizon"] = settings.horizon;
  report["time_unit"] = text_or_null(forecast.time_unit);
  report["settings"] = {{"seed", settings.seed}, {"paths", settings.paths}, {"steps", settings.steps}};
  report["probabilities"] = settings.probabilities;
  report["series"] = Json::array();
  for (const SeriesForecast& series : forecast.series) report["series"].push_back(series_json(series));
  report["warnings"] = records_json(forecast.warnings);
  report["notes"] = records_json(forecast.notes);
  return report.dump();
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
  return listing.dump();
}

}  // namespace bridgefit
