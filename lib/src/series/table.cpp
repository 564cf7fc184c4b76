#include "series/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "series/delimiter.hpp"
#include "series/numbers.hpp"
#include "series/text.hpp"

namespace bridgefit::series {

void count_skipped(std::vector<SkippedRows>& list, std::string_view reason, std::size_t line, std::size_t count) {
  auto entry = std::find_if(list.begin(), list.end(), [&](const SkippedRows& rows) { return rows.reason == reason; });
  if (entry == list.end()) entry = list.insert(entry, {std::string(reason), 0, line});
  entry->count += count;
  entry->first_line = std::min(entry->first_line, line);
}

Table::Table(LineReader& lines, const ReadOptions& options, std::string_view delimiter)
    : lines_(lines),
      conventions_(options),
      delimiter_(choose_delimiter(delimiter, lines, conventions_)),
      sample_(take_sample(lines, delimiter_, conventions_)),
      records_(lines, delimiter_) {
  if (sample_.rows.empty()) throw InputError(source() + " holds no data", "give a table with one observation a row");
  if (options.wide) {
    find_wide_table();
  } else {
    find_long_table();
  }
  describe_columns();
  least_width_ = find_least_width();
  lines_.stream_from_start();
}

void Table::find_long_table() {
  looks_wide_ = looks_wide(sample_, conventions_);
  try {
    header_ = find_header(sample_, delimiter_, source());
  } catch (const InputError& error) {
    rethrow(error);
  }
  first_line_ = sample_.rows[header_.titles].line;
  if (header_.titles > 0) count_skipped(ignored_, "above the table", sample_.rows[0].line, header_.titles);

  // From here on the sample holds data alone, so that notes below them do not describe a column.
  std::vector<SampleRow>& rows = sample_.rows;
  rows.erase(rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(header_.first_data));
  if (!rows.empty() && rows[0].data_cells() > 0) {
    const std::size_t key = std::find_if(rows[0].kinds.begin(), rows[0].kinds.end(), is_datum) - rows[0].kinds.begin();
    while (rows.back().kind(key) == CellKind::text || rows.back().data_cells() == 0) rows.pop_back();
  }
}

void Table::find_wide_table() {
  const WideHeader& wide = wide_
                               .emplace(find_wide_header(sample_, delimiter_, conventions_, source()), sample_,
                                        delimiter_, conventions_, source())
                               .header();
  header_ = {.names = {wide_->names()}, .line = wide.line, .titles = wide.first_data - (wide.line == 0 ? 0 : 1)};
  header_.width = header_.names[0].size();
  first_line_ = sample_.rows[header_.titles].line;
  if (header_.titles > 0) count_skipped(ignored_, "above the table", sample_.rows[0].line, header_.titles);
  sample_ = wide_->long_sample(sample_);
}

void Table::rethrow(const InputError& error) const {
  if (!looks_wide_) throw InputError(error);
  throw InputError(error.what(), "the times seem to run across the header, which needs --wide" +
                                     (error.hint().empty() ? "" : "; otherwise, " + error.hint()));
}

std::size_t Table::add_derived(Column column) {
  column.index = columns_.size() + derived_.size();
  return derived_.emplace_back(std::move(column)).index;
}

void Table::describe_columns() {
  for (std::size_t k = 0; k < header_.width; ++k) {
    Column& column = columns_.emplace_back(describe_column(sample_, 0, k));
    for (const std::vector<std::string>& names : header_.names) {
      if (k >= names.size() || names[k].empty()) continue;
      if (&names == header_.names.data()) {
        column.name = names[k];
      } else if (!is_number(names[k])) {  // a number would hide a position
        column.aliases.push_back(names[k]);
      }
    }
  }
  find_date_parts(columns_);
}

// A row may end before columns that hold no data. It may end before others where the file makes a habit of it, unless
// blanks part the cells: then any cell could be the one left out.
std::size_t Table::find_least_width() const {
  constexpr std::ptrdiff_t kHabit = 3;
  std::size_t width = columns_.size();
  while (width > 1 && (columns_[width - 1].kind == CellKind::text || columns_[width - 1].kind == CellKind::missing)) {
    --width;
  }
  if (delimiter_ == ' ') return width;
  const auto is_short = [&](const SampleRow& row) { return row.cells.size() < width && row.data_cells() > 0; };
  const bool only_time_is_left = width == 2 && columns_[0].kind == CellKind::date;
  return only_time_is_left || std::count_if(sample_.rows.begin(), sample_.rows.end(), is_short) >= kHabit ? 1 : width;
}

void Table::doubt_comments(std::size_t first_line) {
  if (commented_row_ || first_line < first_line_ || columns_.empty() || columns_[0].kind != CellKind::text) return;
  const std::size_t width = wide_ ? wide_->header().cells.size() : columns_.size();
  std::vector<std::string_view> cells;
  for (std::size_t i = 0; i < records_.comments().size() && !commented_row_; ++i) {
    const std::string& comment = records_.comments()[i];
    if (!split_cells(comment, delimiter_, cells) || cells.size() != width || comment.starts_with("# ")) continue;
    commented_row_ = Warning{
        "ignored_row", fmt::format("{}: the line was taken for a comment; if it is a row, quote its first cell: {}",
                                   place(source(), first_line + i), excerpt(comment))};
  }
}

bool Table::next(Record& row) {
  if (!wide_) return next_record(row);
  while (!wide_->next(row)) {
    if (!next_record(row)) return false;
    if (!row.empty() && !wide_->take(row)) count_skipped(ignored_, "without values", row.line);
  }
  return true;
}

bool Table::next_record(Record& row) {
  while (true) {
    const std::size_t previous = lines_.line();
    const bool found = records_.next(row);
    if (records_.comment_count() > 0) {
      count_skipped(ignored_, "comments", previous + 1, records_.comment_count());
      doubt_comments(previous + 1);
    }
    if (!found) return false;
    if (row.line >= first_line_ && row.line != header_.line) return true;
  }
}

bool Table::fit_width(Record& row) const {
  if (row.cells.size() == columns_.size()) return true;
  if (row.cells.size() < least_width_) return false;
  for (std::size_t k = columns_.size(); k < row.cells.size(); ++k) {
    if (!row.cells[k].empty()) return false;
  }
  row.cells.resize(columns_.size());
  return true;
}

InputError Table::width_error(const Record& row) const {
  const std::size_t width = row.cells.size();
  return InputError(fmt::format("{}: {} {}, but the table from line {} has {}", place(source(), row.line), width,
                                width == 1 ? "cell" : "cells", first_line_, columns_.size()),
                    "give each row a cell for each column, and start a note with #; if the cells were parted at the "
                    "wrong character, give --delimiter");
}

bool Table::repeats_header(const Record& row) const {
  const auto same = [](std::string_view cell, const std::string& name) { return unescaped(cell) == name; };
  return std::any_of(header_.names.begin(), header_.names.end(), [&](const std::vector<std::string>& names) {
    return std::equal(row.cells.begin(), row.cells.end(), names.begin(), names.end(), same);
  });
}

FileLayout Table::layout() const {
  FileLayout layout{.encoding = lines_.encoding(), .header_line = header_.line, .ignored = ignored_};
  if (delimiter_) layout.delimiter = *delimiter_;
  for (const Column& column : columns_) layout.columns.push_back(column.name);
  return layout;
}

}  // namespace bridgefit::series
