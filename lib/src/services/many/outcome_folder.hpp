#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "bridgefit/report.hpp"
#include "bridgefit/resumable.hpp"
#include "services/many/parts.hpp"
#include "support/json.hpp"

namespace bridgefit::many {

// series.jsonl, series.csv and the run's record. Each outcome is appended at once, so a run that is killed keeps what
// it had passed on. The files of an earlier run stay until the first outcome.
class OutcomeFolder {
 public:
  using Lines = std::map<std::size_t, std::string>;  // by the index of the part

  // Throws InputError, as RunFolder does, and if the run to be resumed is another.
  OutcomeFolder(const ResumableOptions& saving, const Parts& parts, const FitOptions& settled);

  // The lines of the parts that the resumed run had fitted. They stay in the files, and those of failures go, so that
  // these are tried again. This and the rest throw RunError if the folder cannot be written.
  Lines resume();
  void add(const std::string& line, const Json& report);
  // Puts the lines of a resumed run in the parts' order.
  void finish();

 private:
  Lines stored_lines() const;
  RunFiles files_of(const Lines& lines) const;

  bool resumes_;
  RunFolder folder_;
  std::filesystem::path path_;
  std::vector<std::string> columns_;
  std::string record_;
  std::map<std::vector<std::string>, std::size_t> indexes_;  // by key, for a resumed run
  bool started_ = false;
};

}  // namespace bridgefit::many
