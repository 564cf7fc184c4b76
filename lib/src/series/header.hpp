#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "series/sample.hpp"

namespace bridgefit::series {

// Where the table starts, and what its columns are called.
struct Header {
  std::vector<std::vector<std::string>> names;  // the chief row first; empty where there are none
  std::size_t line = 0;                         // of the chief row; 0 if it is none or a comment
  std::size_t width = 0;                        // of the table
  std::size_t titles = 0;                       // rows of the sample above the table
  std::size_t first_data = 0;                   // the first row of the sample that is surely data
};

// The sample has a row. Throws InputError where names and cells could be paired in two ways.
Header find_header(const Sample& sample, Delimiter delimiter, const std::string& source);

}  // namespace bridgefit::series
