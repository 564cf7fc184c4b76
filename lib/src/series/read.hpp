#pragma once

#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"
#include "series/derived.hpp"
#include "series/rows.hpp"

namespace bridgefit::series {

// read_data in two steps, so that parts of the rows can become data on their own. All throw InputError.
class Reader {
 public:
  // The arguments must outlive it.
  Reader(std::istream& input, const std::string& source, const ReadOptions& options,
         Content content = Content::kObservations);

  std::vector<std::string> group_columns() const;
  // Reads to the end.
  Rows rows();
  Data data_of(Rows rows) const;

 private:
  const ReadOptions& options_;
  std::optional<TimeUnit> unit_;
  Source source_;
  LineReader lines_;
  Table table_;
  DerivedColumns derived_;
  Selection selection_;
};

// The times and inputs of every row, for SimulateOptions::design.
Data read_design(std::istream& input, const std::string& source, ReadOptions options);

// Hands `read` the file, or standard input for "-", and its name for messages.
void with_input(const std::string& path, const std::function<void(std::istream&, const std::string&)>& read);

}  // namespace bridgefit::series
