#include "report/stored_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "bridgefit/version.hpp"
#include "options/model_kind.hpp"
#include "report/configuration.hpp"
#include "report/descriptions.hpp"
#include "report/page/html.hpp"
#include "report/stored_json.hpp"
#include "report/stored_tables.hpp"
#include "report/tidy_tables.hpp"
#include "support/files.hpp"
#include "support/formats.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

constexpr const char* kFolderHint = "give a folder that bridgefit fit wrote with --out";
constexpr const char* kRestoreHint = "restore the folder from a copy, or run the fit again with --out";
// Stands in result.json while that file's own checksum is taken.
constexpr std::string_view kNoChecksum = "0000000000000000";

std::string result_json(const FitResult& result, const RunFiles& tables) {
  Json checksums = {{kResultFormat.file, kNoChecksum}};
  for (const auto& [name, text] : tables) checksums[name] = file_checksum(text);
  const Json document = {
      {kResultFormat.version_key, kResultFormat.written_version(needs_format_2(result.options.model, result.model))},
      {"version", version()},
      {"checksums", checksums},
      {"result", stored_json(result)}};
  std::string text = document.dump();
  return text.replace(text.find(kNoChecksum), kNoChecksum.size(), file_checksum(text));
}

std::string text_under(const Json& object, std::string_view key) {
  const Json* value = object.find(key);
  return value != nullptr ? value->text() : "";
}

// The states and the series' own parameters must match the data, which another file holds.
void check_shapes(const FitResult& result) {
  const std::vector<Series>& series = result.data.series;
  const auto covers_series = [&](const auto& lists, std::size_t width) {
    return lists.empty() || (lists.size() == series.size() &&
                             std::ranges::all_of(lists, [&](auto& list) { return list.size() == width; }));
  };
  bool match = covers_series(result.states, result.model.states.size()) &&
               covers_series(result.by_series, result.model.varying.size());
  for (std::size_t index = 0; match && index < result.states.size(); ++index) {
    for (const StateResult& state : result.states[index]) {
      for (const std::vector<double>* column : {&state.mean, &state.sd, &state.q5, &state.q50, &state.q95}) {
        match = match && column->size() == series[index].times.size();
      }
    }
  }
  if (!match) throw InputError("its states or its parameters by series do not match the data");
}

class RunReader {
 public:
  RunReader(const RunSource& source, const std::string& folder) : source_(source), folder_(folder) {}

  FitResult read() {
    read_report();
    FitResult result = read_result();
    read_table(kDataFormat, kDataFormat.file, [&](std::string_view csv) { read_data_csv(csv, result.data); });
    for (int chain = 0; chain < result.settings.chains; ++chain) {
      read_table(kDrawsFormat, draws_file(chain), [&](std::string_view csv) { read_draws_csv(csv, result); });
    }
    blaming(kResultFormat.file, [&] { check_shapes(result); });
    if (!result.paths.empty()) {
      read_table(kPathsFormat, kPathsFormat.file, [&](std::string_view csv) { read_paths_csv(csv, result); });
    }
    return result;
  }

 private:
  // It is saved last, so it shows that the run was saved whole.
  void read_report() const {
    const std::optional<std::string> text = source_(kReportFormat.file);
    if (!text && !source_(kResultFormat.file)) {
      throw InputError(fmt::format("the folder '{}' holds no run: it has no {}", folder_, kReportFormat.file),
                       kFolderHint);
    }
    if (parse(kReportFormat, required(kReportFormat.file)).find("parameters") == nullptr) {
      throw InputError(fmt::format("the run in '{}' is no fit: its report has no parameters", folder_), kFolderHint);
    }
  }

  FitResult read_result() {
    const std::string name = kResultFormat.file;
    std::string text = required(name);
    Json document = parse(kResultFormat, text);
    checksums_ = document["checksums"];
    const std::string own = text_under(checksums_, name);
    if (const std::size_t at = text.find(own); at != std::string::npos) text.replace(at, own.size(), kNoChecksum);
    verify(name, text);
    FitResult result;
    blaming(name, [&] { result = result_of_stored_json(document["result"]); });
    if ((result.parameters.empty() && is_fitted_by_bridges(result.model)) || result.settings.chains < 1) {
      refuse(name, "it lists no parameter or no chain");
    }
    return result;
  }

  void read_table(const Format& format, const std::string& name,
                  const std::function<void(std::string_view)>& read_rows) const {
    const std::string csv = required(name);
    check_version(format, preamble_value(csv, format.version_key), path_of(name));
    blaming(name, [&] { read_rows(csv); });
    verify(name, csv);
  }

  Json parse(const Format& format, const std::string& text) const {
    Json document;
    blaming(format.file, [&] { document = Json::parse(text); });
    check_version(format, text_under(document, format.version_key), path_of(format.file));
    return document;
  }

  std::string required(const std::string& name) const {
    std::optional<std::string> text = source_(name);
    if (!text)
      throw InputError(fmt::format("the run in '{}' is incomplete: {} is missing", folder_, name), kRestoreHint);
    return std::move(*text);
  }

  void verify(const std::string& name, std::string_view text) const {
    if (file_checksum(text) == text_under(checksums_, name)) return;
    refuse(name, "it has changed since the run was saved, or comes from another run");
  }

  void blaming(const std::string& name, const std::function<void()>& job) const {
    try {
      job();
    } catch (const InputError& error) {
      refuse(name, error.what());
    }
  }

  [[noreturn]] void refuse(const std::string& name, const std::string& cause) const {
    throw InputError(fmt::format("{} is damaged: {}", path_of(name), cause), kRestoreHint);
  }

  std::string path_of(const std::string& name) const { return joined_path(folder_, name); }

  const RunSource& source_;
  const std::string& folder_;
  Json checksums_;
};

}  // namespace

// 64-bit FNV-1a. It skips carriage returns, which a checkout on another system may add.
std::string file_checksum(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325U;
  for (const char byte : text) {
    if (byte != '\r') hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
  }
  return fmt::format("{:016x}", hash);
}

RunFiles run_files(const FitResult& result) {
  // Side by side, since a run that was told to stop waits for them.
  RunFiles files;
  std::string page;
  std::vector<std::function<void()>> jobs{[&] { page = page::or_apology([&] { return report_html(result); }); }};
  const auto add = [&](const std::string& name, auto make) {
    jobs.emplace_back([&text = files[name], make] { text = make(); });
  };
  add(kDataFormat.file, [&] { return data_csv(result.data); });
  for (std::size_t chain = 0; chain < result.statistics.size(); ++chain) {
    add(draws_file(chain), [&, chain] { return draws_csv(result, chain); });
  }
  if (!result.paths.empty()) add(kPathsFormat.file, [&] { return paths_csv(result); });
  RunFiles tidy;  // without checksums, since loading does not read them
  if (!result.states.empty()) jobs.emplace_back([&text = tidy[kStatesFile], &result] { text = states_csv(result); });
  if (has_series_parameters(result)) tidy[kBySeriesFile] = by_series_csv(result);
  with_threads(std::max(0, result.settings.threads),
               [&] { for_each_index(jobs.size(), [&](std::size_t job) { jobs[job](); }); });
  files.emplace(kResultFormat.file, result_json(result, files));
  files.merge(tidy);
  files[kConfigurationFormat.file] = configuration_json(stored_configuration(result));
  files[kPageFile] = std::move(page);
  files[kReportFormat.file] = report_json(result);
  return files;
}

std::vector<std::string> forecast_file_names() {
  return {kForecastFormat.file, "forecast.csv", "forecast-paths.csv", "forecast.html"};
}

RunFiles forecast_files(const Forecast& outlook, const FitResult& result) {
  const std::vector<std::string> names = forecast_file_names();
  return {{names[0], forecast_json(outlook)},
          {names[1], forecast_csv(outlook)},
          {names[2], forecast_paths_csv(outlook)},
          {names[3], forecast_html(outlook, result)}};
}

FitResult read_run(const RunSource& source, const std::string& folder) { return RunReader(source, folder).read(); }

FitResult load_run(const std::string& path) {
  if (!is_folder(path)) {
    throw InputError(fmt::format("there is no folder '{}'", path), kFolderHint);
  }
  return read_run([&](const std::string& name) { return read_file(joined_path(path, name)); }, path);
}

}  // namespace bridgefit
