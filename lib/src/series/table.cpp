#include "series/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

constexpr std::size_t kRowsStudied = 1000;
constexpr std::size_t kBytesStudied = 4 * kLongestLine;

// Gathers what a column's cells have in common.
class Tally {
 public:
  void add(std::string_view cell) {
    const CellKind kind = classify(cell);
    if (kind == CellKind::missing) return;
    if (filled_++ == 0) first_ = cell;
    varies_ = varies_ || cell != first_;
    ++counts_[static_cast<std::size_t>(kind)];
    if (kind != CellKind::number) return;
    const double value = *parse_number(cell);
    increasing_ = increasing_ && (!last_ || *last_ < value);
    compact_dates_ = compact_dates_ && parse_date(cell);
    last_ = value;
  }

  // One number among words makes a column of numbers: better a refusal that names the words than another column.
  CellKind kind() const {
    if (filled_ == 0) return CellKind::missing;
    const auto commonest = static_cast<CellKind>(std::max_element(counts_.begin(), counts_.end()) - counts_.begin());
    const bool is_label = commonest == CellKind::foreign_number && filled_ > 1 && !varies_;  // such as 3m
    if (commonest != CellKind::text && !is_label) return commonest;
    return last_ ? CellKind::number : CellKind::text;
  }

  Column column(std::size_t index) const {
    const bool numbers = kind() == CellKind::number;
    return {index, {}, kind(), numbers && increasing_, numbers && compact_dates_};
  }

 private:
  std::array<std::size_t, kCellKinds> counts_{};
  std::size_t filled_ = 0;
  std::string first_;
  std::optional<double> last_;
  bool varies_ = false;
  bool increasing_ = true;
  bool compact_dates_ = true;
};

// pandas heads a table that has no names with ",0,1,2".
bool counts_columns(const std::vector<std::string>& cells) {
  for (std::size_t k = 1; k < cells.size(); ++k) {
    if (cells[k] != std::to_string(k - 1)) return false;
  }
  return cells.size() > 1 && cells[0].empty();
}

// A header has a word above a column that is not of words, or holds no datum at all.
bool is_header(const std::vector<std::string>& cells, const std::vector<Tally>& below) {
  bool has_word = false;
  bool has_datum = false;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    const CellKind kind = classify(cells[k]);
    const CellKind column = below[k].kind();
    const bool is_word =
        kind == CellKind::text ||
        (kind != column && kind != CellKind::missing && std::any_of(cells[k].begin(), cells[k].end(), is_letter) &&
         (kind == CellKind::foreign_number || kind == CellKind::foreign_time));
    if (is_word && column != CellKind::text && column != CellKind::missing) return true;
    has_word = has_word || is_word;
    has_datum = has_datum || (!is_word && kind != CellKind::missing);
  }
  return (has_word && !has_datum) || counts_columns(cells);
}

// NumPy and others write the header as a comment.
std::vector<std::string> names_in_comment(std::string_view comment, const Dialect& dialect, std::size_t width) {
  std::vector<std::string_view> cells;
  if (!split_cells(comment, dialect, cells) || cells.size() != width) return {};
  const auto is_number = [](std::string_view cell) { return parse_number(cell).has_value(); };
  if (std::any_of(cells.begin(), cells.end(), is_number)) return {};
  return {cells.begin(), cells.end()};
}

std::string without_doubled_quotes(std::string name) {
  for (std::size_t at = 0; (at = name.find("\"\"", at)) != std::string::npos; ++at) name.erase(at, 1);
  return name;
}

}  // namespace

std::string Column::label() const { return name.empty() ? fmt::format("column {}", index + 1) : excerpt(name); }

Table::Table(LineReader& lines) : lines_(lines), dialect_(detect_dialect(lines)), records_(lines, dialect_) {
  study();
  lines_.stream_from_start();
}

void Table::study() {
  Record row;
  do {
    if (!records_.next(row)) throw InputError(source() + " holds no data", "give a table with one observation a row");
  } while (row.empty());
  first_line_ = row.line;
  const std::vector<std::string> first(row.cells.begin(), row.cells.end());
  const std::string comment = records_.comment();
  columns_.resize(first.size());
  least_width_ = first.size();
  while (first[least_width_ - 1].empty()) --least_width_;

  std::vector<Tally> tallies(first.size());
  const auto tally_rows = [&] {
    for (std::size_t rows = 0; rows < kRowsStudied && lines_.bytes_kept() < kBytesStudied;
         rows += row.empty() ? 0 : 1) {
      studied_all_rows_ = !next(row);
      if (studied_all_rows_) return;
      for (std::size_t k = 0; k < tallies.size() && !row.blank; ++k) tallies[k].add(row.cells[k]);
    }
  };
  tally_rows();
  if (is_header(first, tallies)) {
    header_line_ = first_line_;
  } else {
    tallies.assign(first.size(), {});
    lines_.rewind();
    tally_rows();
  }
  for (std::size_t k = 0; k < tallies.size(); ++k) columns_[k] = tallies[k].column(k);
  name_columns(header_line_ ? first : names_in_comment(comment, dialect_, first.size()));
}

void Table::name_columns(const std::vector<std::string>& names) {
  for (std::size_t k = 0; k < names.size(); ++k) columns_[k].name = without_doubled_quotes(names[k]);
}

bool Table::next(Record& row) {
  do {
    if (!records_.next(row)) return false;
  } while (row.line < first_line_ || row.line == header_line_);
  if (!row.blank && row.cells.size() != columns_.size()) fit_width(row);
  return true;
}

// Only empty cells at the end may come and go. Any other difference could have moved a cell to another column.
void Table::fit_width(Record& row) const {
  const std::size_t width = row.cells.size();
  while (row.cells.size() > columns_.size() && row.cells.back().empty()) row.cells.pop_back();
  if (!row.empty() && (width < least_width_ || row.cells.size() > columns_.size())) {
    throw InputError(fmt::format("{}: {} {}, but line {} has {}", place(source(), row.line), width,
                                 width == 1 ? "cell" : "cells", first_line_, columns_.size()),
                     "give each row a cell for each column, write decimals with a point, and start titles and notes "
                     "with #");
  }
  row.cells.resize(columns_.size());
}

}  // namespace bridgefit::series
