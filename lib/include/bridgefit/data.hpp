#pragma once

#include <cstddef>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/error.hpp"

namespace bridgefit {

// Observations of one path, at strictly increasing times.
struct Series {
  std::vector<double> times;
  std::vector<std::vector<double>> values;  // [state][observation], all finite
  std::vector<std::size_t> lines;           // each observation's line in its file; may be empty
  std::string name;                         // the group, where there are several
};

struct Data {
  std::vector<Series> series;
  std::string source;                      // the file's name, for messages
  std::string time_column;                 // empty where there is none
  std::vector<std::string> value_columns;  // one for each state; may be empty
  std::string time_unit;                   // "year", "day" and so on; empty for plain numbers
  std::optional<double> time_origin;       // for dates: time 0, in seconds since 1970 UTC
  std::size_t skipped_rows = 0;
  std::vector<Warning> warnings;
};

// A column is a header's name or, where no header has that name, a position from 1.
struct ReadOptions {
  std::string time;
  std::vector<std::string> value;
  std::optional<double> dt;
  std::string time_unit;
};

// Reads a delimited text file, or standard input for "-". Throws InputError.
Data read_data(const std::string& path, const ReadOptions& options = {});

// The same from a stream, which need not seek. `source` is its name in messages.
Data read_data(std::istream& input, const std::string& source, const ReadOptions& options = {});

}  // namespace bridgefit
