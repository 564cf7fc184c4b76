#include "series/workbook/sheet.hpp"

#include <fmt/format.h>

#include "series/cells.hpp"
#include "series/numbers.hpp"
#include "series/records.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

constexpr std::size_t kMostSheetRows = std::size_t{1} << 24U;  // LibreOffice's largest sheet

class SheetReader : public XmlHandler {
 public:
  SheetReader(const std::string& source, const WorkbookParts& parts, const SheetEntry& sheet,
              const std::function<void(const SheetCell&)>& take)
      : source_(source), parts_(parts), sheet_(sheet), take_(take), text_(source) {}

  void open(std::string_view name, const XmlAttributes& attributes) override {
    if (name == "sheetData") in_data_ = true;
    if (!in_data_) return;
    if (name == "row") open_row(attributes["r"]);
    if (name == "c") open_cell(attributes);
    if (name == "f") cell_.is_formula = true;
    text_.open(name);
  }

  void text(std::string_view piece) override { text_.add(piece); }

  void close(std::string_view name) override {
    text_.close(name);
    if (name == "sheetData") in_data_ = false;
    if (name != "c" || !std::exchange(in_cell_, false)) return;
    read_value(text_.take());
    if (!trim(cell_.text).empty()) take_(cell_);
  }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    refuse_damaged(source_, "workbook",
                   fmt::format("in row {} of the sheet {}, {}", rows_, excerpt(sheet_.name), cause));
  }

  // A row or a cell that does not state its place follows the one before.
  void open_row(std::string_view stated) {
    const std::size_t number = stated.empty() ? rows_ + 1 : whole_number(stated).value_or(0);
    if (in_cell_ || number <= rows_ || number > kMostSheetRows) refuse("the next row is out of order");
    rows_ = number;
    columns_ = 0;
  }

  void open_cell(const XmlAttributes& attributes) {
    std::size_t number = 0;
    for (const char letter : attributes["r"].substr(0, 4)) {
      if (is_letter(letter)) number = 26 * number + (letter & 0x1F);
    }
    if (number == 0) number = columns_ + 1;
    if (in_cell_ || rows_ == 0 || number <= columns_ || number > kMostColumns) refuse("a cell is out of order");
    columns_ = number;
    cell_ = {.row = rows_ - 1, .column = number - 1};
    type_ = attributes["t"];
    const std::size_t style = whole_number(attributes["s"]).value_or(0);
    shown_ = style < parts_.styles.size() ? parts_.styles[style] : Shown::number;
    in_cell_ = true;
  }

  void read_value(std::string value) {
    using Kind = SheetCell::Kind;
    if (value.empty()) {
      // A formula that gives an empty text has the type of a text.
      if (cell_.is_formula && type_ != "str") set(Kind::error, std::string(kUncalculated));
    } else if (type_ == "s") {
      set(Kind::text, shared_string(value));
    } else if (type_ == "b") {
      set(Kind::text, value == "0" || value == "false" ? "FALSE" : "TRUE");
    } else if (type_ == "e" || type_ == "d") {
      set(type_ == "e" ? Kind::error : Kind::time, std::move(value));
    } else if (const auto number = is_one_of(type_, {"", "n"}) ? parse_plain_number(trim(value)) : std::nullopt) {
      set(Kind::time, shown_ == Shown::number ? "" : serial_text(*number, shown_, parts_.dates));
      // A long whole number keeps its digits, which a double may not hold.
      const bool is_whole = value.find_first_not_of("-0123456789") == kNowhere;
      if (cell_.text.empty()) set(Kind::number, is_whole ? value : fmt::format("{}", *number));
    } else {
      set(Kind::text, std::move(value));
    }
  }

  void set(SheetCell::Kind kind, std::string text) {
    cell_.kind = kind;
    cell_.text = std::move(text);
  }

  std::string shared_string(std::string_view value) const {
    const std::vector<std::uint32_t>& ends = parts_.text_ends;
    const std::size_t index = whole_number(trim(value)).value_or(ends.size());
    if (index >= ends.size() - 1) refuse("a cell names a text that the workbook lacks");
    return parts_.texts.substr(ends[index], ends[index + 1] - ends[index]);
  }

  const std::string& source_;
  const WorkbookParts& parts_;
  const SheetEntry& sheet_;
  const std::function<void(const SheetCell&)>& take_;
  CellText text_;
  SheetCell cell_;
  std::string type_;
  Shown shown_ = Shown::number;
  std::size_t rows_ = 0;     // up to the open one
  std::size_t columns_ = 0;  // likewise
  bool in_data_ = false;
  bool in_cell_ = false;
};

}  // namespace

void read_sheet_cells(ZipArchive& archive, const WorkbookParts& parts, const SheetEntry& sheet,
                      const std::function<void(const SheetCell&)>& take) {
  SheetReader reader(archive.source(), parts, sheet, take);
  read_xml(archive, sheet.part, reader);
}

}  // namespace bridgefit::series
