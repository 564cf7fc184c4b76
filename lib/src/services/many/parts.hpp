#pragma once

#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"

namespace bridgefit::many {

// The rows that are fitted on their own: one series, or several under --group.
struct Part {
  std::vector<std::string> key;  // its text in each column of --each
  Data data;
  std::optional<InputError> error;  // where the rows make no series
  bool finished = false;            // by the run that is resumed
};

struct Parts {
  std::vector<std::string> columns;
  std::vector<Part> parts;  // in the order in which the file first names them
};

// A part's data do not depend on the other parts' rows. Throws InputError for a fault of the table or of a cell.
Parts read_parts(std::istream& input, const std::string& source, const std::vector<std::string>& each,
                 ReadOptions options);
Parts read_parts(const std::string& path, const std::vector<std::string>& each, const ReadOptions& options);

}  // namespace bridgefit::many
