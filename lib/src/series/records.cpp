#include "series/records.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

constexpr std::size_t kMostLinesInCell = 100;
constexpr std::size_t kMostCommentsKept = 200;

std::size_t closing_quote(std::string_view text, std::size_t opening) {
  std::size_t at = text.find('"', opening + 1);
  while (at != kNowhere && at + 1 < text.size() && text[at + 1] == '"') at = text.find('"', at + 2);
  return at;
}

// '1.5', and the '1.5 and ="1.5" that keep a spreadsheet from converting a cell.
std::string_view without_guards(std::string_view cell) {
  if (cell.size() < 2 || (cell.front() != '\'' && cell.front() != '=')) return cell;
  for (const std::string_view quotes : {"\"\"", "\""}) {
    const bool formula = cell.front() == '=' && cell.substr(1).starts_with(quotes) && cell.ends_with(quotes);
    if (formula && cell.size() > 2 * quotes.size()) {
      return cell.substr(1 + quotes.size(), cell.size() - 1 - 2 * quotes.size());
    }
  }
  if (cell.front() == '=') return cell;
  if (cell.back() == '\'') return trim(cell.substr(1, cell.size() - 2));
  return is_word_letter(cell[1]) ? cell : cell.substr(1);
}

}  // namespace

bool Record::empty() const {
  return std::all_of(cells.begin(), cells.end(), [](std::string_view cell) { return cell.empty(); });
}

bool is_comment(std::string_view line) {
  while (!line.empty() && is_blank(line.front())) line.remove_prefix(1);
  // Grace's commands, as in `@ title` and `@TYPE xy`, are no cells. A label such as `@site` before a delimiter is one.
  if (line.starts_with('@')) return line.find_first_of(",;|\t") >= line.find(' ') || line.starts_with("@\t");
  if (!line.starts_with('#')) return false;
  // A spreadsheet's error value is a cell.
  return take_prefix(line, {"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}).empty();
}

Delimiter declared_delimiter(std::string_view line) {
  take_prefix(line, {"\""});
  if (take_prefix(line, {"sep=", "SEP=", "Sep="}).empty() || line.empty()) return std::nullopt;
  return line.find_first_not_of(std::string{line.front(), '"', ' '}) == kNowhere ? Delimiter(line.front())
                                                                                 : std::nullopt;
}

std::string unescaped(std::string_view cell) {
  std::string text(cell);
  for (std::size_t at = 0; (at = text.find("\"\"", at)) != kNowhere; ++at) text.erase(at, 1);
  return text;
}

bool split_cells(std::string_view text, Delimiter delimiter, std::vector<std::string_view>& cells) {
  cells.clear();
  const bool by_blanks = delimiter == ' ';
  const char separator = delimiter.value_or('\0');
  if (by_blanks) text = trim(text);
  for (std::size_t at = 0; at <= text.size(); ++at) {
    // Most cells are bare numbers or dates, which need none of the care below.
    if (!by_blanks && at < text.size() && (is_digit(text[at]) || text[at] == '-') && text[at] != separator) {
      const std::size_t end = std::min(text.find(separator, at), text.size());
      if (is_digit(text[end - 1])) {
        cells.emplace_back(&text[at], end - at);
        at = end;
        continue;
      }
    }
    while (at < text.size() && is_blank(text[at]) && (by_blanks || text[at] != separator)) ++at;
    if (by_blanks && at > 0 && text.substr(at).starts_with("# ")) break;  // a comment after the cells
    const std::size_t start = at;
    const bool quoted = at < text.size() && text[at] == '"';
    if (quoted) at = closing_quote(text, at);
    if (at == kNowhere) return false;
    const std::size_t closing = at;
    at = std::min(by_blanks ? text.find_first_of(" \t", at) : text.find(separator, at), text.size());
    std::string_view cell = trim(text.substr(start, at - start));
    // A cell with text after its closing quote keeps its quotes, and so is no number.
    if (quoted && start + cell.size() == closing + 1) cell = trim(cell.substr(1, cell.size() - 2));
    cells.push_back(without_guards(cell));
  }
  return true;
}

bool RecordReader::next(Record& record) {
  comments_.clear();
  comment_count_ = 0;
  std::optional<std::string_view> line;
  while ((line = lines_.next())) {
    if (is_comment(*line)) {
      add_comment(trim(*line));
    } else if (lines_.line() > 1 || !declared_delimiter(*line)) {
      break;
    }
  }
  if (!line) return false;
  record.line = lines_.line();
  record.text = *line;
  record.starts_quoted = line->starts_with('"');
  if (!split_cells(*line, delimiter_, record.cells)) finish_quoted(record);
  record.blank = record.cells.size() == 1 && trim(record.text).empty();
  if (record.cells.size() > kMostColumns) {
    throw InputError(fmt::format("{}: {} columns, but the limit is {}", place(lines_.source(), record.line),
                                 record.cells.size(), kMostColumns),
                     "put each observation on a line of its own");
  }
  return true;
}

void RecordReader::add_comment(std::string_view line) {
  ++comment_count_;
  if (comments_.size() == kMostCommentsKept) comments_.pop_back();
  comments_.emplace_back(line);
  if (!line.starts_with("#! FIELDS")) return;
  if (!fields_.empty() && fields_ != line) {
    throw InputError(place(lines_.source(), lines_.line()) + ": the fields differ from those above",
                     "put each table in a file of its own");
  }
  fields_ = line;
}

void RecordReader::finish_quoted(Record& record) {
  joined_ = record.text;
  while (lines_.line() - record.line < kMostLinesInCell && joined_.size() <= kLongestLine) {
    const auto line = lines_.next();
    if (!line) break;
    record.text = joined_.append("\n").append(*line);
    if (split_cells(joined_, delimiter_, record.cells)) return;
  }
  throw InputError(place(lines_.source(), record.line) + ": a quote opens and is not closed",
                   "close it; a quote inside a quoted cell is written twice");
}

}  // namespace bridgefit::series
