#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "series/workbook/serials.hpp"
#include "series/workbook/xml.hpp"

// The parts of a workbook that its sheets share.
namespace bridgefit::series {

struct SheetEntry {
  std::string name;
  std::string part;  // its file in the archive; empty for a chart
  bool hidden = false;
};

struct WorkbookParts {
  std::vector<SheetEntry> sheets;
  DateSystem dates = DateSystem::from_1900;
  bool asks_for_calculation = false;  // when it is next opened
  std::vector<Shown> styles;
  std::string texts;                        // the shared strings, end to end
  std::vector<std::uint32_t> text_ends{0};  // after a leading 0
};

// None if the archive is no .xlsx workbook. Throws InputError.
std::optional<WorkbookParts> read_workbook_parts(ZipArchive& archive);

// Of an attribute or a cell. None for anything but digits.
std::optional<std::size_t> whole_number(std::string_view text);

// Gathers a cell's value or a shared string: the runs of its text, without their phonetic guides.
class CellText {
 public:
  explicit CellText(const std::string& source) : source_(source) {}

  void open(std::string_view element);
  void close(std::string_view element);
  void add(std::string_view piece);
  // On one line. It leaves this empty.
  std::string take();

 private:
  const std::string& source_;
  std::string text_;
  bool in_text_ = false;
  bool in_guide_ = false;
};

}  // namespace bridgefit::series
