#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "series/lines.hpp"

namespace bridgefit::series {

inline constexpr std::size_t kMostColumns = 16384;

struct Dialect {
  std::optional<char> delimiter;  // a space stands for any run of blanks; none for a single column
};

// Trimmed cells without their outer quotes. The views last until the next record is read.
struct Record {
  std::vector<std::string_view> cells;
  std::size_t line = 0;  // where it starts
  bool blank = false;    // nothing at all was on the line

  bool empty() const;
};

// Decides on the first lines, and rewinds.
Dialect detect_dialect(LineReader& lines);

// Splits by RFC 4180. Returns false, with the cells before it, where a quote is left open.
bool split_cells(std::string_view text, const Dialect& dialect, std::vector<std::string_view>& cells);

// Lines to records, without the comments.
class RecordReader {
 public:
  RecordReader(LineReader& lines, Dialect dialect) : lines_(lines), dialect_(dialect) {}

  bool next(Record& record);

  // The latest comment, without its mark.
  const std::string& comment() const { return comment_; }

 private:
  void finish_quoted(std::string_view start, Record& record);

  LineReader& lines_;
  Dialect dialect_;
  std::string comment_;
  std::string joined_;
};

}  // namespace bridgefit::series
