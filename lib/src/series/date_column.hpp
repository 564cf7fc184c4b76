#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "series/stamps.hpp"

namespace bridgefit::series {

inline constexpr int kCentury = 100;
// The year in which two-digit years end: the last one before their longest unused stretch. 0 if none is unused.
int last_short_year(const std::array<bool, kCentury>& used);

struct Dates {
  std::vector<double> seconds;  // after the epoch
  double epoch = 0;             // in seconds since 1970 UTC
  std::string format;           // for people
};

// Gathers a column's dates, and decides by all of them which field is the day, and in which century they lie.
class DateColumn {
 public:
  DateColumn(std::string source, std::string label, DateFormat format);

  // Returns false if the cell is no date. Throws InputError if it is at odds with an earlier one.
  bool add(std::string_view cell, std::size_t line);

  // Throws InputError where two readings remain.
  Dates finish() const;

 private:
  struct Reading;

  Reading read_as(Order order) const;
  Order choose_order() const;
  void require_years(const Reading& reading) const;
  [[noreturn]] void refuse(std::string_view cause, std::string hint) const;

  std::string source_;
  std::string label_;
  DateFormat format_;
  std::vector<Stamp> stamps_;
  unsigned orders_ = kYearFirst | kDayFirst | kMonthFirst;  // those that fit every cell so far
  std::string first_;
  std::size_t first_line_ = 0;
  std::string narrowest_;  // the latest cell that ruled an order out
  std::size_t narrowest_line_ = 0;
};

}  // namespace bridgefit::series
