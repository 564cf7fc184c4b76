#include "series/wide_rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "series/numbers.hpp"
#include "series/text.hpp"

namespace bridgefit::series {
namespace {

// The first label if it tells all rows apart, or else all the labels of words that stand before the times.
std::vector<std::size_t> naming_columns(const std::vector<std::size_t>& labels, const WideHeader& header,
                                        const Sample& sample) {
  Sample data;
  for (std::size_t k = header.first_data; k < sample.rows.size(); ++k) {
    const auto has_value = [&](const WideHeader::Time& time) {
      return sample.rows[k].kind(time.column) == CellKind::number;
    };
    if (std::ranges::any_of(header.times, has_value)) data.rows.push_back(sample.rows[k]);
  }
  std::vector<std::size_t> words;
  std::vector<std::size_t> others;
  for (const std::size_t index : labels) {
    if (index > header.times[0].column) break;
    const Column column = describe_column(data, 0, index);
    if (column.kind == CellKind::missing) continue;
    const bool is_full =
        std::ranges::none_of(data.rows, [&](auto& row) { return row.kind(index) == CellKind::missing; });
    if (column.kind == CellKind::text && words.empty() && column.distinct && is_full && sample.complete) return {index};
    (column.kind == CellKind::text ? words : others).push_back(index);
  }
  return words.empty() && !others.empty() ? std::vector{others.front()} : words;
}

}  // namespace

WideRows::WideRows(WideHeader header, const Sample& sample, Delimiter delimiter, const Conventions& conventions,
                   const std::string& source)
    : header_(std::move(header)), delimiter_(delimiter), conventions_(conventions), source_(source) {
  // Columns among the times hold flags or summaries.
  const std::size_t last = header_.times.back().column;
  const std::size_t stride = last - header_.times[header_.times.size() - 2].column;
  for (std::size_t k = 0; k < header_.cells.size(); ++k) {
    const bool after = k > last && !header_.cells[k].empty() && (stride == 1 || k >= last + stride);
    if (k < header_.times[0].column || after) labels_.push_back(k);
  }
  naming_ = naming_columns(labels_, header_, sample);
}

std::vector<std::string> WideRows::names() const {
  std::vector<std::string> names;
  for (const std::size_t k : labels_) {
    const std::string& name = header_.cells[k];
    const bool is_taken = is_one_of(folded(name), {"time", "value"}) || (has_series() && folded(name) == "series");
    names.push_back(is_taken ? name + " label" : name);
  }
  if (has_series()) names.emplace_back("series");
  names.insert(names.end(), {"time", "value"});
  return names;
}

Sample WideRows::long_sample(const Sample& sample) const {
  constexpr std::size_t kMostCells = 100'000;
  constexpr std::size_t kMostBytes = 4 * kLongestLine;
  WideRows copy = *this;
  Sample made;
  std::size_t bytes = 0;
  for (std::size_t k = header_.first_data; k < sample.rows.size(); ++k) {
    const SampleRow& wide = sample.rows[k];
    if (!copy.take({{wide.cells.begin(), wide.cells.end()}, wide.line})) continue;
    for (Record row; copy.next(row);) {
      if (made.rows.size() * row.cells.size() > kMostCells || bytes > kMostBytes) return made;
      SampleRow& added = made.rows.emplace_back(SampleRow{{row.cells.begin(), row.cells.end()}, {}, row.line});
      for (const std::string_view cell : row.cells) {
        added.kinds.push_back(conventions_.classify(cell));
        bytes += cell.size();
      }
    }
  }
  made.complete = sample.complete;
  return made;
}

bool WideRows::holds_values(const Record& row) const {
  const auto same = [](std::string_view cell, const std::string& name) { return unescaped(cell) == name; };
  if (std::ranges::equal(row.cells, header_.cells, same)) return false;
  if (const auto years = header_.year_column) {
    // A row of means, or a note.
    const std::string_view year = *years < row.cells.size() ? row.cells[*years] : "";
    if (!year.empty() && std::ranges::none_of(year, is_digit)) return false;
  }
  // Blanks cut a note into words, some of which may be numbers.
  std::size_t numbers = 0;
  std::size_t words = 0;
  for (const WideHeader::Time& time : header_.times) {
    const CellKind kind =
        time.column < row.cells.size() ? conventions_.classify(row.cells[time.column]) : CellKind::missing;
    numbers += kind == CellKind::number || kind == CellKind::foreign_number ? 1 : 0;
    words += kind == CellKind::text ? 1 : 0;
    if (numbers > 0 && delimiter_ != ' ') return true;
  }
  return numbers > words;
}

// Where blanks part the cells, any could be the one left out. Only the last of the years may end early.
void WideRows::require_width(const Record& row) {
  const std::size_t width = header_.cells.size();
  const bool is_short = delimiter_ == ' ' && row.cells.size() < width;
  const bool is_long = std::any_of(row.cells.begin() + static_cast<std::ptrdiff_t>(std::min(width, row.cells.size())),
                                   row.cells.end(), [](std::string_view cell) { return !cell.empty(); });
  if (is_long || (is_short && has_series()) || short_line_ != 0) {
    throw InputError(fmt::format("{}: the row does not have the {} cells of the header",
                                 place(source_, short_line_ != 0 ? short_line_ : row.line), width),
                     "give each row a cell for each column, with NA for a missing value, and start a note with #");
  }
  if (is_short) short_line_ = row.line;
}

void WideRows::name_series() {
  series_.clear();
  for (const std::size_t k : naming_) {
    if (!row_.cells[k].empty()) series_.append(series_.empty() ? "" : ", ").append(row_.cells[k]);
  }
  while (series_.empty() || !named_.insert(series_).second) {
    series_ += fmt::format("{}line {}", series_.empty() ? "" : ", ", row_.line);
  }
}

bool WideRows::take(const Record& row) {
  if (!holds_values(row)) return false;
  require_width(row);
  row_ = row;
  row_.cells.resize(header_.cells.size());
  next_time_ = 0;
  if (has_series()) {
    name_series();
    return true;
  }
  year_ = year_in(row_.cells[*header_.year_column]);
  if (!year_.empty()) return true;
  throw InputError(fmt::format("{}: the row has values, but its year is \"{}\"", place(source_, row.line),
                               excerpt(row_.cells[*header_.year_column])),
                   "write the year with four digits, or start the line with #");
}

bool WideRows::next(Record& row) {
  if (next_time_ >= header_.times.size()) return false;
  const WideHeader::Time& time = header_.times[next_time_++];
  time_.assign(year_).append(time.text);
  row.cells.clear();
  for (const std::size_t k : labels_) row.cells.push_back(row_.cells[k]);
  if (has_series()) row.cells.emplace_back(series_);
  row.cells.insert(row.cells.end(), {time_, row_.cells[time.column]});
  row.line = row_.line;
  row.text = row_.text;
  row.blank = false;
  return true;
}

}  // namespace bridgefit::series
