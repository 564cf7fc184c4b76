#include "services/many/outcome_folder.hpp"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "report/csv.hpp"

namespace bridgefit::many {
namespace {

constexpr const char* kLinesFile = "series.jsonl";
constexpr const char* kTableFile = "series.csv";
constexpr std::array kStatistics{"mean", "sd", "q5", "q50", "q95", "mcse_mean", "ess_bulk", "ess_tail", "rhat"};

std::string leading_cells(const std::vector<std::string>& texts) {
  std::string cells;
  for (const std::string& text : texts) cells += csv_cell(text) + ',';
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
                 "make room or choose another --out; the series that it holds are whole");
}

}  // namespace

OutcomeFolder::OutcomeFolder(const std::string& path, bool overwrite, std::vector<std::string> columns)
    : folder_(path, overwrite, {kLinesFile, kTableFile}),
      path_(std::filesystem::absolute(path)),
      columns_(std::move(columns)) {}

void OutcomeFolder::add(const std::string& line, const std::vector<std::string>& key, const Json& parameters,
                        const std::string& warnings) {
  std::string rows;
  for (const auto& [name, summary] : parameters.members()) {
    rows += leading_cells(key) + csv_cell(name);
    for (const char* statistic : kStatistics) rows += ',' + summary.find(statistic)->text();
    rows += ',' + warnings + ",\n";
  }
  append(line, rows);
}

void OutcomeFolder::add_failure(const std::string& line, const std::vector<std::string>& key,
                                const std::string& message) {
  append(line, leading_cells(key) + std::string(kStatistics.size() + 2, ',') + csv_cell(message) + '\n');
}

void OutcomeFolder::append(const std::string& line, const std::string& rows) {
  if (!started_) {
    const std::string header =
        fmt::format("{}parameter,{},warnings,error\n", leading_cells(columns_), fmt::join(kStatistics, ","));
    folder_.save(RunFiles{{kLinesFile, ""}, {kTableFile, header}});
    started_ = true;
  }
  append_to(path_ / kLinesFile, line);
  append_to(path_ / kTableFile, rows);
}

}  // namespace bridgefit::many
