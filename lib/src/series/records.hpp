#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "series/lines.hpp"

namespace bridgefit::series {

inline constexpr std::size_t kMostColumns = 16384;

// A space stands for any run of blanks. None for a single column.
using Delimiter = std::optional<char>;

// Trimmed cells without their outer quotes. The views last until the next record is read.
struct Record {
  std::vector<std::string_view> cells;
  std::size_t line = 0;  // where it starts
  bool blank = false;    // nothing at all was on the line
  bool starts_quoted = false;
  std::string_view text;

  bool empty() const;
};

// Splits by RFC 4180. Returns false, with the cells before it, where a quote is left open.
bool split_cells(std::string_view text, Delimiter delimiter, std::vector<std::string_view>& cells);

// A cell's text, with one quote for each that is doubled.
std::string unescaped(std::string_view cell);

bool is_comment(std::string_view line);

// The delimiter that a line such as "sep=;" declares.
Delimiter declared_delimiter(std::string_view line);

// Lines to records, without the comments.
class RecordReader {
 public:
  RecordReader(LineReader& lines, Delimiter delimiter) : lines_(lines), delimiter_(delimiter) {}

  bool next(Record& record);

  // Those between the latest record and the one before. Of very many, only the first and the last are kept.
  const std::vector<std::string>& comments() const { return comments_; }
  std::size_t comment_count() const { return comment_count_; }

 private:
  void add_comment(std::string_view line);
  void finish_quoted(Record& record);

  LineReader& lines_;
  Delimiter delimiter_;
  std::vector<std::string> comments_;
  std::size_t comment_count_ = 0;
  std::string fields_;  // PLUMED's list of columns
  std::string joined_;
};

}  // namespace bridgefit::series
