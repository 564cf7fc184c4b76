#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "series/numbers.hpp"
#include "series/table.hpp"

namespace bridgefit::series {

// Gathers a column's numbers. A cell such as 1,234 waits until the whole column has shown its decimal mark.
class NumberColumn {
 public:
  NumberColumn(const Table& table, const Column& column);

  // Returns false if the cell is no number. Throws InputError if it is at odds with an earlier one.
  bool add(std::string_view cell, std::size_t line) {
    if (decimal_ != 0 && (symbol_.line == 0 || symbol_.text != "%")) {
      if (const auto value = parse_plain_number(cell, decimal_)) {
        values_.push_back(*value);
        if (bare_.line == 0 && *value != 0) bare_ = {std::string(cell), line};
        return true;
      }
    }
    return add_unusual(cell, line);
  }
  void add_missing();

  // NaN where missing. Throws InputError if the decimal mark is still in doubt.
  std::vector<double> finish();

  char decimal() const { return decimal_; }  // 0 if no cell had one

 private:
  struct Witness {
    std::string text;
    std::size_t line = 0;
  };

  bool add_unusual(std::string_view cell, std::size_t line);
  void check_symbol(const Number& number, std::string_view cell, std::size_t line);
  char likely_decimal(double largest_certain) const;
  [[noreturn]] void refuse_doubt() const;

  const Table& table_;
  std::string label_;
  char decimal_;
  bool given_;
  std::vector<double> values_;
  // Rows with one point, and with one comma, before three digits. They hold the number without its mark.
  std::array<std::vector<std::size_t>, 2> doubtful_;
  bool doubtful_ends_in_zero_ = false;
  bool grouping_proven_ = false;
  Witness first_doubtful_;
  Witness proof_;   // of the decimal mark
  Witness symbol_;  // the first percent or currency sign
  Witness bare_;    // the first number but 0 without one
};

}  // namespace bridgefit::series
