#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "series/columns.hpp"

// Which rows are wanted, and which series each belongs to.
namespace bridgefit::series {

class RowFilter {
 public:
  RowFilter(const Filter& filter, const Table& table);

  // A number that the first rows do not spell so also matches another spelling.
  bool keeps(const Record& row);

  // Throws InputError for a text that no row had.
  void require_all_found() const;

 private:
  struct Wanted {
    std::string text;
    std::optional<double> number;
    bool found = false;
  };

  const Column& column_;
  const std::string& source_;
  std::vector<Wanted> wanted_;
  std::vector<std::string> seen_;  // the first few texts, for the hint
};

using GroupKey = std::vector<std::string>;

// Numbers the groups in the order in which they first appear.
class Groups {
 public:
  explicit Groups(const Columns& columns) : columns_(columns) {}

  std::uint32_t of(const Record& row);
  const std::vector<GroupKey>& keys() const { return keys_; }

 private:
  const Columns& columns_;
  std::map<GroupKey, std::uint32_t> numbers_;
  std::vector<GroupKey> keys_;
  std::uint32_t latest_ = 0;
};

}  // namespace bridgefit::series
