#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "series/sample.hpp"

namespace bridgefit::series {

// The header of a table whose times run across it.
struct WideHeader {
  struct Time {
    std::size_t column = 0;
    std::string text;  // as a cell of times; beside a column of years, what follows the year, such as "-03"
  };

  std::vector<std::string> cells;
  std::vector<Time> times;
  std::size_t first_data = 0;  // the row of the sample below it
  std::size_t line = 0;        // 0 for a comment
  std::optional<std::size_t> year_column;
};

// Throws InputError if the sample has none, or if it could be read in two ways.
WideHeader find_wide_header(const Sample& sample, Delimiter delimiter, const Conventions& conventions,
                            const std::string& source);

// Whether one of the first rows names many years, dates or months, as a header does.
bool looks_wide(const Sample& sample, const Conventions& conventions);

// The year in a cell such as 1998 or 2024*, or else an empty view.
std::string_view year_in(std::string_view cell);

}  // namespace bridgefit::series
