#pragma once

#include <string>
#include <string_view>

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

}  // namespace bridgefit
