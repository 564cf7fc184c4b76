#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"
#include "series/zip_archive.hpp"

namespace bridgefit::series {

// A sheet as CSV, with a line for each row, so that it is read by the rules for text.
struct SheetText {
  std::string name;
  std::string text;
  std::vector<Warning> warnings;
};

// The sheet that the options name, or else the first that holds a table. None if the archive is no .xlsx workbook.
// Throws InputError.
std::optional<SheetText> read_workbook(ZipArchive& archive, const ReadOptions& options);

}  // namespace bridgefit::series
