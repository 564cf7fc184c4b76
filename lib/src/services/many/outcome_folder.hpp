#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "bridgefit/report.hpp"
#include "support/json.hpp"

namespace bridgefit::many {

// series.jsonl and series.csv. Each outcome is appended at once, so a run that is killed keeps what it had passed on.
// The files of an earlier run stay until the first outcome.
class OutcomeFolder {
 public:
  OutcomeFolder(const std::string& path, bool overwrite, std::vector<std::string> columns);

  void add(const std::string& line, const std::vector<std::string>& key, const Json& parameters,
           const std::string& warnings);
  void add_failure(const std::string& line, const std::vector<std::string>& key, const std::string& message);

 private:
  void append(const std::string& line, const std::string& rows);

  RunFolder folder_;
  std::filesystem::path path_;
  std::vector<std::string> columns_;
  bool started_ = false;
};

}  // namespace bridgefit::many
