#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "bridgefit/bridge.hpp"
#include "report/configuration.hpp"
#include "report/csv.hpp"
#include "report/page/html.hpp"
#include "report/stored_tables.hpp"
#include "support/formats.hpp"

namespace bridgefit {
namespace {

// A state's name is an identifier, so it needs no quotes. Another column makes way for a state of its name.
std::string header(std::vector<std::string> names, const std::vector<std::string>& states) {
  for (std::string& name : names) {
    while (std::find(states.begin(), states.end(), name) != states.end()) name += '_';
  }
  return fmt::format("{},{}\n", fmt::join(names, ","), fmt::join(states, ","));
}

void add_rows(std::string& text, const std::string& prefix, const std::vector<double>& times,
              const std::vector<std::vector<double>>& states) {
  for (std::size_t row = 0; row < times.size(); ++row) add_row(text, states, row, "{},{}", prefix, times[row]);
}

std::string label_of(std::size_t index, const auto& path) {
  return fmt::format("{},{},{}", index + 1, path.chain + 1, path.draw + 1);
}

std::string paths_csv(const BridgeResult& result) {
  std::string text = version_line(kPathsFormat) + header({"path", "chain", "draw", "time"}, result.model.states);
  for (std::size_t index = 0; index < result.paths.size(); ++index) {
    add_rows(text, label_of(index, result.paths[index]), result.times, result.paths[index].values);
  }
  return text;
}

std::string coefficients_csv(const BridgeResult& result) {
  std::string text = version_line(kCoefficientsFormat) + "path,chain,draw";
  for (const std::string& state : result.model.states) {
    for (int level = 0, count = 1; level <= result.discretisation.max_level; ++level, count *= 2) {
      for (int place = 0; place < count; ++place) text += fmt::format(",{}_{}_{}", state, level, place);
    }
  }
  for (std::size_t index = 0; index < result.paths.size(); ++index) {
    text += '\n' + label_of(index, result.paths[index]);
    for (const std::vector<double>& state : result.paths[index].coefficients)
      text += fmt::format(",{}", fmt::join(state, ","));
  }
  return text + '\n';
}

}  // namespace

std::string paths_csv(const FitResult& result) {
  std::string text =
      version_line(kPathsFormat) + header({"path", "chain", "draw", "series", "time"}, result.model.states);
  for (std::size_t index = 0; index < result.paths.size(); ++index) {
    const ImputedPath& path = result.paths[index];
    for (std::size_t number = 0; number < path.series.size(); ++number) {
      const Series& series = path.series[number];
      add_rows(text, fmt::format("{},{}", label_of(index, path), number + 1), series.times, series.values);
    }
  }
  return text;
}

std::map<std::string, std::string> run_files(const BridgeResult& result) {
  std::map<std::string, std::string> files{{kReportFormat.file, report_json(result)}};
  files[kPageFile] = page::or_apology([&] { return report_html(result); });
  files[kConfigurationFormat.file] = configuration_json(stored_configuration(result));
  if (result.paths.empty()) return files;
  files[kPathsFormat.file] = paths_csv(result);
  files[kCoefficientsFormat.file] = coefficients_csv(result);
  return files;
}

}  // namespace bridgefit
