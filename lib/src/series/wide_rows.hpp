#pragma once

#include <optional>
#include <set>

#include "series/wide_header.hpp"

namespace bridgefit::series {

// Turns each row of a wide table into a row for each of its times: the row's labels, then `series`, `time` and `value`.
// Rows that hold the months of a year have no `series`.
class WideRows {
 public:
  // The last two arguments must outlive it.
  WideRows(WideHeader header, const Sample& sample, Delimiter delimiter, const Conventions& conventions,
           const std::string& source);

  const WideHeader& header() const { return header_; }
  std::vector<std::string> names() const;
  bool has_series() const { return !header_.year_column; }

  // The long rows that the sample's first rows give. Throws InputError.
  Sample long_sample(const Sample& sample) const;

  // Starts on a row below the header, whose cells must last until next() returns false. Returns false for one that
  // holds no values, such as a note. Throws InputError.
  bool take(const Record& row);
  bool next(Record& row);

 private:
  bool holds_values(const Record& row) const;
  void require_width(const Record& row);
  void name_series();

  WideHeader header_;
  Delimiter delimiter_;
  const Conventions& conventions_;
  const std::string& source_;
  std::vector<std::size_t> labels_;  // columns
  std::vector<std::size_t> naming_;  // those that make a series' name

  Record row_;
  std::size_t next_time_ = std::string::npos;
  std::string year_;
  std::string series_;
  std::string time_;
  std::set<std::string> named_;
  std::size_t short_line_ = 0;
};

}  // namespace bridgefit::series
