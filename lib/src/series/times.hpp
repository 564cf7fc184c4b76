#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "series/cells.hpp"
#include "series/table.hpp"

namespace bridgefit::series {

struct TimeUnit {
  std::string_view name;
  double seconds = 1;
};

// By name, plural or abbreviation. A year has 365.25 days. Throws InputError.
TimeUnit find_time_unit(std::string_view name);

// Reads the cells of a time column, all in the one form that its first rows have.
class TimeParser {
 public:
  TimeParser(const Column& column, std::string source);

  // Numbers as they are, elapsed times in seconds, and dates in seconds after epoch(). Throws InputError.
  double parse(std::string_view cell, std::size_t line);

  CellKind kind() const { return kind_; }                     // number, date or elapsed
  std::int64_t epoch() const { return first_date_.seconds; }  // in seconds since 1970 UTC

 private:
  double seconds_after_epoch(const Instant& instant, std::string_view cell, std::size_t line);
  [[noreturn]] void refuse(std::string_view cell, std::size_t line) const;

  std::string label_;
  std::string source_;
  CellKind kind_;
  Instant first_date_;
  std::optional<std::size_t> first_date_line_;
};

}  // namespace bridgefit::series
