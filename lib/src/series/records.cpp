#include "series/records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr std::size_t kMostLinesInCell = 100;

// A spreadsheet's error value also starts with #, and is a cell.
bool is_comment(std::string_view line) {
  constexpr std::array<std::string_view, 7> kErrors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"};
  line = trim(line);
  return line.starts_with('#') &&
         std::none_of(kErrors.begin(), kErrors.end(), [&](std::string_view error) { return line.starts_with(error); });
}

std::size_t closing_quote(std::string_view text, std::size_t opening) {
  std::size_t at = text.find('"', opening + 1);
  while (at != kNowhere && at + 1 < text.size() && text[at + 1] == '"') at = text.find('"', at + 2);
  return at;
}

bool separates(char letter, const Dialect& dialect) {
  return dialect.delimiter == ' ' ? is_blank(letter) : dialect.delimiter == letter;
}

bool has_odd_quotes(std::string_view line) { return std::count(line.begin(), line.end(), '"') % 2 == 1; }

// The later lines of a quoted cell say nothing about the delimiter.
void skip_rest_of_cell(LineReader& lines) {
  for (std::size_t skipped = 0; skipped < kMostLinesInCell; ++skipped) {
    const auto line = lines.next();
    if (!line || has_odd_quotes(*line)) return;
  }
}

}  // namespace

bool Record::empty() const {
  return std::all_of(cells.begin(), cells.end(), [](std::string_view cell) { return cell.empty(); });
}

bool split_cells(std::string_view text, const Dialect& dialect, std::vector<std::string_view>& cells) {
  cells.clear();
  const bool by_blanks = dialect.delimiter == ' ';
  if (by_blanks) text = trim(text);
  for (std::size_t at = 0; at <= text.size(); ++at) {
    while (at < text.size() && is_blank(text[at]) && (by_blanks || !separates(text[at], dialect))) ++at;
    const std::size_t start = at;
    const bool quoted = at < text.size() && text[at] == '"';
    if (quoted) at = closing_quote(text, at);
    if (at == kNowhere) return false;
    const std::size_t closing = at;
    while (at < text.size() && !separates(text[at], dialect)) ++at;
    const std::string_view cell = trim(text.substr(start, at - start));
    // A cell with text after its closing quote keeps its quotes, and so is no number.
    cells.push_back(quoted && start + cell.size() == closing + 1 ? trim(cell.substr(1, cell.size() - 2)) : cell);
  }
  return true;
}

Dialect detect_dialect(LineReader& lines) {
  constexpr std::size_t kLinesStudied = 40;
  // Commas and spaces come last, since they also stand inside numbers, dates and names.
  constexpr std::array<char, 5> kDelimiters{'\t', ';', '|', ',', ' '};
  std::array<std::size_t, kDelimiters.size()> lines_split{};
  std::array<bool, kDelimiters.size()> splits_first{};
  std::vector<std::string_view> cells;
  std::size_t studied = 0;
  while (studied < kLinesStudied) {
    const auto line = lines.next();
    if (!line) break;
    if (trim(*line).empty() || is_comment(*line)) continue;
    bool quote_open = false;
    for (std::size_t k = 0; k < kDelimiters.size(); ++k) {
      const bool closed = split_cells(trim(*line), {kDelimiters[k]}, cells);
      quote_open = quote_open || !closed;
      if (cells.size() + (closed ? 0 : 1) < 2) continue;
      ++lines_split[k];
      if (studied == 0) splits_first[k] = true;
    }
    if (quote_open && has_odd_quotes(*line)) skip_rest_of_cell(lines);
    ++studied;
  }
  lines.rewind();
  // A line with empty cells at its edge was trimmed of its tabs, so a tab in the first line counts for itself.
  if (splits_first[0] && lines_split[0] > 1) return {'\t'};
  for (const bool with_first : {true, false}) {
    for (std::size_t k = 0; k < kDelimiters.size(); ++k) {
      const bool may_choose = !with_first || (splits_first[k] && kDelimiters[k] != ' ');
      if (may_choose && 2 * lines_split[k] > studied) return {kDelimiters[k]};
    }
  }
  return {};
}

bool RecordReader::next(Record& record) {
  std::optional<std::string_view> line;
  while ((line = lines_.next()) && is_comment(*line)) comment_ = trim(*line).substr(1);
  if (!line) return false;
  record.line = lines_.line();
  if (!split_cells(*line, dialect_, record.cells)) finish_quoted(*line, record);
  record.blank = record.cells.size() == 1 && trim(*line).empty();
  if (record.cells.size() > kMostColumns) {
    throw InputError(fmt::format("{}: {} columns, but the limit is {}", place(lines_.source(), record.line),
                                 record.cells.size(), kMostColumns),
                     "put each observation on a line of its own");
  }
  return true;
}

void RecordReader::finish_quoted(std::string_view start, Record& record) {
  joined_ = start;
  while (lines_.line() - record.line < kMostLinesInCell && joined_.size() <= kLongestLine) {
    const auto line = lines_.next();
    if (!line) break;
    joined_.append("\n").append(*line);
    if (split_cells(joined_, dialect_, record.cells)) return;
  }
  throw InputError(place(lines_.source(), record.line) + ": a quote opens and is not closed",
                   "close it; a quote inside a quoted cell is written twice");
}

}  // namespace bridgefit::series
