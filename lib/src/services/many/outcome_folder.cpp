#include "services/many/outcome_folder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "report/csv.hpp"
#include "services/many/outcome_line.hpp"
#include "services/many/run_record.hpp"

namespace bridgefit::many {
namespace {

constexpr const char* kLinesFile = "series.jsonl";
constexpr const char* kTableFile = "series.csv";
constexpr std::array kStatistics{"mean", "sd", "q5", "q50", "q95", "mcse_mean", "ess_bulk", "ess_tail", "rhat"};

std::string leading_cells(const std::vector<std::string>& texts) {
  std::string cells;
  for (const std::string& text : texts) cells += csv_label(text) + ',';
  return cells;
}

// All of the text or none, so that a full disk leaves whole lines.
void append_to(const std::filesystem::path& path, const std::string& text) {
  std::error_code ignored;
  const std::uintmax_t size = std::filesystem::file_size(path, ignored);
  std::ofstream file(path, std::ios::binary | std::ios::app);
  file << text;
  file.close();
  if (!file.fail()) return;
  const std::string cause = std::generic_category().message(errno);
  std::filesystem::resize_file(path, size, ignored);
  throw RunError("cannot write to " + path.string() + ": " + cause,
                 "make room, and repeat the command with --resume; the series that it holds are whole");
}

std::string csv_rows(const Json& report) {
  const std::string key = leading_cells(key_of(report));
  if (const Json* error = report.find("error")) {
    return key + std::string(kStatistics.size() + 2, ',') + csv_cell(member(*error, "message").text()) + '\n';
  }
  std::string rows;
  const Json quantities = quantities_of(report);
  for (const auto& [name, summary] : quantities.members()) {
    rows += key + csv_cell(name);
    for (const char* statistic : kStatistics) rows += ',' + csv_label(member(summary, statistic).text());
    rows += ',' + csv_cell(warning_codes(report)) + ",\n";
  }
  return rows;
}

}  // namespace

OutcomeFolder::OutcomeFolder(const ResumableOptions& saving, const Parts& parts, const FitOptions& settled)
    : resumes_(saving.resume && recorded_seed(saving.folder)),
      folder_(saving.folder, saving.overwrite || resumes_, {kSeriesRecordFormat.file, kLinesFile, kTableFile}),
      path_(std::filesystem::absolute(saving.folder)),
      columns_(parts.columns),
      record_(run_record(parts, settled)) {
  if (!resumes_) return;
  require_same_record(saving.folder, record_);
  for (std::size_t index = 0; index < parts.parts.size(); ++index) indexes_.emplace(parts.parts[index].key, index);
}

OutcomeFolder::Lines OutcomeFolder::stored_lines() const {
  Lines lines;
  std::ifstream file(path_ / kLinesFile, std::ios::binary);
  std::size_t number = 0;
  // A last line without its end is one that a killed run was writing.
  for (std::string line; std::getline(file, line) && !file.eof();) {
    ++number;
    try {
      const Json report = Json::parse(line);
      csv_rows(report);
      const auto found = indexes_.find(key_of(report));
      if (found == indexes_.end()) throw InputError("it names no series of the data");
      lines[found->second] = line + '\n';
    } catch (const Error& error) {
      throw InputError(fmt::format("{}, line {} is damaged: {}", (path_ / kLinesFile).string(), number, error.what()),
                       "remove the line, and its series is fitted again");
    }
  }
  return lines;
}

RunFiles OutcomeFolder::files_of(const Lines& lines) const {
  std::string text;
  std::string table =
      fmt::format("{}parameter,{},warnings,error\n", leading_cells(columns_), fmt::join(kStatistics, ","));
  for (const auto& [index, line] : lines) {
    text += line;
    table += csv_rows(Json::parse(line));
  }
  return {{kLinesFile, std::move(text)}, {kTableFile, std::move(table)}};
}

OutcomeFolder::Lines OutcomeFolder::resume() {
  if (!resumes_) return {};
  Lines lines = stored_lines();
  std::erase_if(lines, [](const auto& entry) { return Json::parse(entry.second).find("error") != nullptr; });
  folder_.add(files_of(lines));
  started_ = true;
  return lines;
}

void OutcomeFolder::add(const std::string& line, const Json& report) {
  if (!started_) {
    RunFiles files = files_of({});
    files[kSeriesRecordFormat.file] = record_;
    folder_.save(files);
    started_ = true;
  }
  append_to(path_ / kLinesFile, line);
  append_to(path_ / kTableFile, csv_rows(report));
}

void OutcomeFolder::finish() {
  if (resumes_) folder_.add(files_of(stored_lines()));
}

}  // namespace bridgefit::many
