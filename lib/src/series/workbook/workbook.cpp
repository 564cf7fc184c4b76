#include "series/workbook/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <utility>

#include "series/cells.hpp"
#include "series/numbers.hpp"
#include "series/text.hpp"
#include "series/workbook/sheet.hpp"
#include "support/spelling.hpp"

namespace bridgefit::series {
namespace {

const SheetEntry& named_sheet(const WorkbookParts& parts, const std::string& wanted, const std::string& source) {
  const std::vector<SheetEntry>& sheets = parts.sheets;
  auto found = std::ranges::find(sheets, wanted, &SheetEntry::name);
  if (found == sheets.end()) {
    found = std::ranges::find_if(sheets, [&](const SheetEntry& sheet) { return folded(sheet.name) == folded(wanted); });
  }
  if (const std::size_t position = whole_number(wanted).value_or(0);
      found == sheets.end() && position >= 1 && position <= sheets.size()) {
    found = sheets.begin() + static_cast<std::ptrdiff_t>(position - 1);
  }
  if (found != sheets.end() && !found->part.empty()) return *found;
  std::vector<std::string> names;
  for (const SheetEntry& sheet : sheets) {
    if (!sheet.part.empty()) names.push_back(excerpt(sheet.name));
  }
  throw InputError(fmt::format("{} has no sheet of cells {} for --sheet", source, excerpt(wanted)),
                   spelling_hint(wanted, names, "sheets"));
}

// A cover or a sheet of notes has a number or a date here and there. A table has many.
constexpr std::size_t kDataOfATable = 10;

// Up to that many.
std::size_t count_data(ZipArchive& archive, const WorkbookParts& parts, const SheetEntry& sheet) {
  struct Enough {};
  std::size_t count = 0;
  try {
    read_sheet_cells(archive, parts, sheet, [&](const SheetCell& cell) {
      if ((cell.kind != SheetCell::Kind::text || is_number(trim(cell.text))) && ++count == kDataOfATable)
        throw Enough();
    });
  } catch (const Enough&) {
    return kDataOfATable;
  }
  return count;
}

const SheetEntry& default_sheet(ZipArchive& archive, const WorkbookParts& parts, std::vector<Warning>& warnings) {
  constexpr std::size_t kMostStudied = 1000;
  const SheetEntry* best = nullptr;
  std::size_t most = 0;
  std::vector<std::string> others;
  for (const SheetEntry& sheet : std::span(parts.sheets).first(std::min(parts.sheets.size(), kMostStudied))) {
    if (sheet.hidden || sheet.part.empty()) continue;
    const std::size_t count = count_data(archive, parts, sheet);
    if (best != nullptr && 2 * std::min(count, most) >= kDataOfATable) {
      others.push_back(excerpt((count > most ? *best : sheet).name));
    }
    if (best == nullptr || count > most) best = &sheet;
    most = std::max(most, count);
    if (!others.empty() && most == kDataOfATable) break;
  }
  if (best == nullptr)
    throw InputError(archive.source() + " shows no sheet of cells", "name a hidden one with --sheet");
  if (!others.empty()) {
    warnings.push_back(
        {"sheet", fmt::format("{}: the sheet '{}' was read, but '{}' holds numbers too; choose with --sheet",
                              archive.source(), excerpt(best->name), others.front())});
  }
  return *best;
}

// What must be known of the whole sheet before its first line is written.
struct SheetSurvey {
  std::size_t rows = 0;
  std::size_t width = 0;
  std::size_t bytes = 0;         // of the cells
  bool has_comma_text = false;   // a number kept as text, with a decimal comma
  bool has_calculation = false;  // a formula whose value is not 0

  void add(const SheetCell& cell) {
    rows = cell.row + 1;
    width = std::max(width, cell.column + 1);
    bytes += cell.text.size();
    has_calculation = has_calculation || (cell.is_formula && cell.text != "0");
    if (cell.kind == SheetCell::Kind::text && !has_comma_text && cell.text.find(',') != kNowhere) {
      has_comma_text = proven_decimal(trim(cell.text)) == ',';
    }
  }
  std::size_t size() const { return bytes + rows * width; }
};

// Every line gets as many cells as the widest row has.
class SheetWriter {
 public:
  SheetWriter(const SheetSurvey& survey, char decimal, bool zeros_are_stand_ins)
      : survey_(survey), decimal_(decimal), zeros_are_stand_ins_(zeros_are_stand_ins) {
    text_.reserve(survey.size());
  }

  void add(const SheetCell& cell) {
    move_to(cell.row, cell.column);
    if (cell.is_formula && zeros_are_stand_ins_) return add_quoted(kUncalculated);
    if (cell.kind == SheetCell::Kind::number) return add_number(cell.text);
    // Unquoted, an error such as #SPILL! would start a comment.
    if (cell.kind == SheetCell::Kind::error || cell.text.find_first_of(",\"") != kNowhere) return add_quoted(cell.text);
    text_ += cell.text;
  }

  std::string finish() {
    move_to(survey_.rows, 0);
    return std::move(text_);
  }

 private:
  void move_to(std::size_t row, std::size_t column) {
    for (; row_ < row; ++row_) text_.append(survey_.width - 1 - std::exchange(column_, 0), ',').push_back('\n');
    text_.append(column - column_, ',');
    column_ = column;
  }

  void add_quoted(std::string_view cell) {
    text_ += '"';
    for (const char letter : cell) text_.append(letter == '"' ? 2 : 1, letter);
    text_ += '"';
  }

  // A true number must read as itself, whatever mark the numbers kept as text have.
  void add_number(std::string number) {
    if (decimal_ == ',') {
      std::ranges::replace(number, '.', ',');
      return add_quoted(number);
    }
    text_ += number;
    if (survey_.has_comma_text && number.find('.') != kNowhere && proven_decimal(number) == 0) text_ += '0';
  }

  const SheetSurvey& survey_;
  char decimal_;
  bool zeros_are_stand_ins_;
  std::string text_;
  std::size_t row_ = 0;
  std::size_t column_ = 0;
};

}  // namespace

std::optional<SheetText> read_workbook(ZipArchive& archive, const ReadOptions& options) {
  const std::optional<WorkbookParts> parts = read_workbook_parts(archive);
  if (!parts) return std::nullopt;
  SheetText result;
  const SheetEntry& sheet = options.sheet.empty() ? default_sheet(archive, *parts, result.warnings)
                                                  : named_sheet(*parts, options.sheet, archive.source());
  result.name = sheet.name;
  SheetSurvey survey;
  read_sheet_cells(archive, *parts, sheet, [&](const SheetCell& cell) {
    survey.add(cell);
    require_within_limit(survey.size(), archive.source());
  });
  // Libraries that cannot calculate store 0 for every formula, and ask the spreadsheet to do it.
  SheetWriter writer(survey, Conventions(options).decimal, parts->asks_for_calculation && !survey.has_calculation);
  read_sheet_cells(archive, *parts, sheet, [&](const SheetCell& cell) { writer.add(cell); });
  result.text = writer.finish();
  return result;
}

}  // namespace bridgefit::series
