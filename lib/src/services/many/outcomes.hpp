#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "bridgefit/resumable.hpp"
#include "report/layout.hpp"
#include "services/many/parts.hpp"

namespace bridgefit {
class Json;
}

namespace bridgefit::many {

class OutcomeFolder;

// Gathers the lines of fit_part, wherever they were made. It passes them on in the parts' order, and keeps only a row
// of the table for each.
class Outcomes {
 public:
  // `error` is that of a part that failed, with the part's key in front.
  using Listener = std::function<void(const std::string& line, const std::optional<Error>& error)>;

  // With a folder, the lines also go there. Those of a run that is resumed are added at once, and their parts marked as
  // finished. Throws InputError, as OutcomeFolder does.
  Outcomes(Parts& parts, const FitOptions& settled, const ResumableOptions& saving, Listener listener);
  ~Outcomes();

  // These throw RunError if the folder cannot be written.
  void add(std::size_t index, std::string line);
  // After a stop, passes on the lines that wait for an earlier one.
  void finish();

  std::size_t finished() const { return rows_.size(); }
  std::size_t resumed() const { return resumed_.size(); }
  std::size_t failed() const { return failed_; }
  std::string table() const;
  // One for each code, with the number of parts that have it.
  std::vector<Warning> warnings() const;

 private:
  struct Tally {
    std::size_t parts = 0;
    std::string first;
  };

  void pass_on(std::size_t index);
  Row estimates_of(const Json& report);
  void tally_warnings(const Json& report, const std::string& label);

  std::vector<std::string> columns_;
  std::size_t total_;
  SamplingOptions sampling_;
  std::unique_ptr<OutcomeFolder> folder_;
  Listener listener_;

  std::map<std::size_t, std::string> waiting_;
  std::set<std::size_t> resumed_;
  std::vector<Row> rows_;
  std::vector<Row> above_;
  Row parameters_;
  std::map<std::string, Tally> tallies_;
  std::size_t failed_ = 0;
};

}  // namespace bridgefit::many
