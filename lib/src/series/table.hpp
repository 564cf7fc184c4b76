#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "bridgefit/data.hpp"
#include "series/header.hpp"
#include "series/records.hpp"
#include "series/sample.hpp"
#include "series/wide_rows.hpp"

namespace bridgefit::series {

// Counts lines under their reason.
void count_skipped(std::vector<SkippedRows>& list, std::string_view reason, std::size_t line, std::size_t count = 1);

// Records to a table: finds the header, describes the columns by the first rows, and then gives each row once.
// A wide table is given as the long one that WideRows makes of it.
class Table {
 public:
  // Throws InputError.
  Table(LineReader& lines, const ReadOptions& options, std::string_view delimiter);

  // The rows below the header, which may yet be notes.
  bool next(Record& row);

  // Gives the row a cell for each column. Returns false, and leaves it alone, if a cell could be in the wrong column.
  bool fit_width(Record& row) const;
  InputError width_error(const Record& row) const;

  bool repeats_header(const Record& row) const;

  const std::vector<Column>& columns() const { return columns_; }
  const std::vector<Column>& derived() const { return derived_; }
  const std::optional<WideRows>& wide() const { return wide_; }
  const Conventions& conventions() const { return conventions_; }
  const Sample& sample() const { return sample_; }
  Delimiter delimiter() const { return delimiter_; }
  const std::string& source() const { return lines_.source(); }

  // Gives its index, which follows those of the file's columns.
  std::size_t add_derived(Column column);
  void mark_intermediate(const Column& column) { derived_[column.index - columns_.size()].intermediate = true; }

  // Throws the error, with --wide in its hint if the times seem to run across the header.
  [[noreturn]] void rethrow(const InputError& error) const;

  // As far as the table has been read, and without what depends on the columns chosen.
  FileLayout layout() const;

  // Of the first comment that may be a row whose label starts with #.
  const std::optional<Warning>& commented_row() const { return commented_row_; }

 private:
  void find_long_table();
  void find_wide_table();
  bool next_record(Record& row);
  void doubt_comments(std::size_t first_line);
  void describe_columns();
  std::size_t find_least_width() const;

  LineReader& lines_;
  Conventions conventions_;
  Delimiter delimiter_;
  Sample sample_;
  Header header_;
  RecordReader records_;
  std::vector<Column> columns_;
  std::vector<Column> derived_;
  std::optional<WideRows> wide_;
  bool looks_wide_ = false;
  std::size_t least_width_ = 0;
  std::size_t first_line_ = 0;  // of the header, or else of the data
  std::vector<SkippedRows> ignored_;
  std::optional<Warning> commented_row_;
};

}  // namespace bridgefit::series
