#pragma once

#include <fmt/format.h>

#include <cmath>
#include <iterator>
#include <vector>

#include "series/numbers.hpp"
#include "support/formats.hpp"
#include "support/printable.hpp"

namespace bridgefit {

// Quoted where it must be. An apostrophe keeps a spreadsheet from running it as a formula.
inline std::string csv_cell(const std::string& text) {
  std::string cell = printable(text);
  const std::size_t first = cell.find_first_not_of(' ');
  if (first != std::string::npos && std::string_view("=+-@").find(cell[first]) != std::string_view::npos) {
    cell = '\'' + cell;
  }
  if (cell.find_first_of(",;\"#") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char letter : cell) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

// The same for a series' label, but a plain number, which is no formula, stays as it is.
inline std::string csv_label(const std::string& text) {
  return series::parse_plain_number(text) ? text : csv_cell(text);
}

inline std::string version_line(const Format& format, bool needs_newest = true) {
  return fmt::format("# {} = {}\n", format.version_key, format.written_version(needs_newest));
}

// Appends a comma and a cell for one row of each column, without loss. NaN is an empty cell.
inline void add_cells(std::string& text, const std::vector<std::vector<double>>& columns, std::size_t row) {
  for (const std::vector<double>& column : columns) {
    text += ',';
    if (!std::isnan(column.at(row))) fmt::format_to(std::back_inserter(text), "{}", column[row]);
  }
}

// Appends a line: the leading cells by their format, then one row of the columns, without loss.
template <class... Cells>
void add_row(std::string& text, const std::vector<std::vector<double>>& columns, std::size_t row,
             fmt::format_string<const Cells&...> format, const Cells&... cells) {
  fmt::memory_buffer line;
  fmt::format_to(std::back_inserter(line), format, cells...);
  for (const std::vector<double>& column : columns) fmt::format_to(std::back_inserter(line), ",{}", column.at(row));
  text.append(line.data(), line.size()).push_back('\n');
}

}  // namespace bridgefit
