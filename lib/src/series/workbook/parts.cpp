#include "series/workbook/parts.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>
#include <utility>

#include "series/lines.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

// Of sheets, links or formats. Excel itself allows 65,490 formats.
void require_few(std::size_t count, const std::string& source) {
  constexpr std::size_t kMostEntries = 1 << 17;
  if (count > kMostEntries) refuse_damaged(source, "workbook", "it lists too many sheets or formats");
}

// Where a part says that its neighbours are.
class PartLinks : XmlHandler {
 public:
  PartLinks(ZipArchive& archive, const std::filesystem::path& owner)
      : source_(archive.source()), folder_(owner.parent_path()) {
    const std::string part = folder_ / "_rels" / (owner.filename().string() + ".rels");
    if (archive.has(part)) read_xml(archive, part, *this);
  }

  // Empty if there is none. `type` is the end of the link's type.
  std::string first_of(std::string_view type) const {
    const auto found = std::ranges::find_if(links_, [&](const auto& link) { return link.second.type == type; });
    return found == links_.end() ? "" : found->second.part;
  }
  std::string named(std::string_view id, std::string_view type) const {
    const auto found = links_.find(std::string(id));
    return found == links_.end() || found->second.type != type ? "" : found->second.part;
  }

 private:
  struct Link {
    std::string type;
    std::string part;
  };

  void open(std::string_view name, const XmlAttributes& attributes) override {
    if (name != "Relationship") return;
    const std::string_view type = attributes["Type"];
    links_[std::string(attributes["Id"])] = {std::string(type.substr(type.rfind('/') + 1)),
                                             (folder_ / attributes["Target"]).lexically_normal().relative_path()};
    require_few(links_.size(), source_);
  }

  const std::string& source_;
  std::filesystem::path folder_;
  std::map<std::string, Link> links_;
};

class SheetList : public XmlHandler {
 public:
  SheetList(const PartLinks& links, const std::string& source, WorkbookParts& parts)
      : links_(links), source_(source), parts_(parts) {}

  void open(std::string_view name, const XmlAttributes& attributes) override {
    if (name == "fileVersion" && attributes["appName"] == "Calc") parts_.dates = DateSystem::from_1899;
    if (name == "workbookPr" && attributes.is_true("date1904")) parts_.dates = DateSystem::from_1904;
    if (name == "calcPr") parts_.asks_for_calculation = attributes.is_true("fullCalcOnLoad");
    if (name != "sheet" || attributes["name"].empty()) return;
    parts_.sheets.push_back({std::string(attributes["name"]), links_.named(attributes["id"], "worksheet"),
                             is_one_of(attributes["state"], {"hidden", "veryHidden"})});
    require_few(parts_.sheets.size(), source_);
  }

 private:
  const PartLinks& links_;
  const std::string& source_;
  WorkbookParts& parts_;
};

class StyleList : public XmlHandler {
 public:
  StyleList(const std::string& source, std::vector<Shown>& styles) : source_(source), styles_(styles) {}

  void open(std::string_view name, const XmlAttributes& attributes) override {
    // Named styles and conditional formats have elements of the same names.
    if (name == "numFmts" || name == "cellXfs") list_ = name;
    const std::size_t format = whole_number(attributes["numFmtId"]).value_or(0);
    if (list_ == "numFmts" && name == "numFmt") codes_[format] = shown_by_code(attributes["formatCode"]);
    if (list_ == "cellXfs" && name == "xf") {
      styles_.push_back(codes_.contains(format) ? codes_[format] : shown_by_number(format));
    }
    require_few(codes_.size() + styles_.size(), source_);
  }
  void close(std::string_view name) override {
    if (name == list_) list_.clear();
  }

 private:
  const std::string& source_;
  std::vector<Shown>& styles_;
  std::map<std::size_t, Shown> codes_;
  std::string list_;
};

class SharedStrings : public XmlHandler {
 public:
  SharedStrings(const std::string& source, WorkbookParts& parts) : text_(source), parts_(parts) {}

  void open(std::string_view name, const XmlAttributes& /*attributes*/) override { text_.open(name); }
  void text(std::string_view piece) override { text_.add(piece); }
  void close(std::string_view name) override {
    text_.close(name);
    if (name != "si") return;
    parts_.texts += text_.take();
    parts_.text_ends.push_back(static_cast<std::uint32_t>(parts_.texts.size()));
  }

 private:
  CellText text_;
  WorkbookParts& parts_;
};

}  // namespace

std::optional<std::size_t> whole_number(std::string_view text) {
  std::size_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

void CellText::open(std::string_view element) {
  if (element == "rPh") in_guide_ = true;
  in_text_ = !in_guide_ && (element == "t" || element == "v");
}

void CellText::close(std::string_view element) {
  if (element == "rPh") in_guide_ = false;
  in_text_ = false;
}

void CellText::add(std::string_view piece) {
  if (in_text_) text_ += piece;
  if (text_.size() > kLongestLine) refuse_damaged(source_, "workbook", "a cell is longer than any spreadsheet allows");
}

std::string CellText::take() {
  std::string line;
  for (std::string_view rest = text_; !rest.empty();) {
    // What XML cannot hold is written as _x000D_, and the underscore of such a text as _x005F_.
    constexpr std::size_t kEscape = 7;
    const bool escaped = rest.starts_with("_x00") && rest.size() >= kEscape && rest[kEscape - 1] == '_';
    if (escaped && rest.substr(4, 2) == "5F") {
      line += '_';
      rest.remove_prefix(kEscape);
    } else if (escaped && rest[4] <= '2' && (rest[4] != '2' || rest[5] == '0')) {
      line += ' ';
      rest.remove_prefix(kEscape);
    } else {
      line += rest[0] == '\n' || rest[0] == '\r' ? ' ' : rest[0];
      rest.remove_prefix(1);
    }
  }
  text_.clear();
  return line;
}

std::optional<WorkbookParts> read_workbook_parts(ZipArchive& archive) {
  std::string main = PartLinks(archive, "").first_of("officeDocument");
  if (main.empty()) main = "xl/workbook.xml";
  if (!main.ends_with(".xml") || !archive.has(main)) return std::nullopt;
  const PartLinks links(archive, main);
  WorkbookParts parts;
  SheetList sheets(links, archive.source(), parts);
  read_xml(archive, main, sheets);
  if (parts.sheets.empty()) return std::nullopt;
  // Some writers link a part that they leave out for being empty, and some leave out the link.
  const auto read_shared = [&](const std::string& type, XmlHandler&& handler) {
    std::string part = links.first_of(type);
    if (part.empty()) part = "xl/" + type + ".xml";
    if (archive.has(part)) read_xml(archive, part, handler);
  };
  read_shared("styles", StyleList(archive.source(), parts.styles));
  read_shared("sharedStrings", SharedStrings(archive.source(), parts));
  return parts;
}

}  // namespace bridgefit::series
