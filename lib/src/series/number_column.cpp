#include "series/number_column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "series/text.hpp"

namespace bridgefit::series {
namespace {

constexpr std::array<char, 2> kMarks{'.', ','};

// Beside numbers that all lie below this, 1,234 is as likely a slip as a thousand.
constexpr double kNearThousand = 100;

}  // namespace

NumberColumn::NumberColumn(const Table& table, const Column& column)
    : table_(table), label_(column.label()), decimal_(table.conventions().decimal), given_(decimal_ != 0) {}

void NumberColumn::add_missing() { values_.push_back(std::numeric_limits<double>::quiet_NaN()); }

bool NumberColumn::add_unusual(std::string_view cell, std::size_t line) {
  const bool has_mark =
      std::any_of(cell.begin(), cell.end(), [](char letter) { return letter == '.' || letter == ','; });
  const auto by_point = parse_number(cell, '.');
  const auto by_comma = has_mark ? parse_number(cell, ',') : by_point;
  if (!by_point && !by_comma) return false;
  if (decimal_ == 0 && !(by_point && by_comma)) {
    decimal_ = by_point ? '.' : ',';
    proof_ = {std::string(cell), line};
  }
  const auto& number = decimal_ == ',' ? by_comma : by_point;
  if (!number) {
    const std::string other = given_ ? fmt::format("--decimal {}", decimal_)
                                     : fmt::format("\"{}\" on line {}", excerpt(proof_.text), proof_.line);
    throw InputError(fmt::format("{}: {} is \"{}\", whose decimal mark is not that of {}", place(table_.source(), line),
                                 label_, excerpt(cell), other),
                     "write all of a column's numbers with one decimal mark");
  }
  check_symbol(*number, cell, line);
  const bool doubtful = !given_ && has_mark && by_point && by_comma && (decimal_ == 0 || number->grouped);
  if (doubtful) {
    const Number& whole = by_point->grouped ? *by_point : *by_comma;
    doubtful_[by_point->grouped ? 1 : 0].push_back(values_.size());
    doubtful_ends_in_zero_ = doubtful_ends_in_zero_ || cell.ends_with('0');
    if (first_doubtful_.line == 0) first_doubtful_ = {std::string(cell), line};
    values_.push_back(whole.value);
  } else {
    grouping_proven_ = grouping_proven_ || number->grouped;
    values_.push_back(number->value);
  }
  return true;
}

// 4% beside 0.04, or dollars beside euros, are not on one scale.
void NumberColumn::check_symbol(const Number& number, std::string_view cell, std::size_t line) {
  if (number.symbol.empty() && number.value != 0 && bare_.line == 0) bare_ = {std::string(cell), line};
  if (!number.symbol.empty() && symbol_.line == 0) symbol_ = {std::string(number.symbol), line};
  const bool other_symbol = !number.symbol.empty() && number.symbol != symbol_.text;
  if (!other_symbol && !(symbol_.text == "%" && bare_.line != 0)) return;
  const std::size_t other_line = other_symbol || number.symbol.empty() ? symbol_.line : bare_.line;
  throw InputError(fmt::format("{}: {} is \"{}\", which is not in the unit of line {}", place(table_.source(), line),
                               label_, excerpt(cell), other_line),
                   "write all of a column's numbers with the same percent or currency sign, or with none");
}

// For a column whose cells prove nothing. 0 if it stays in doubt.
char NumberColumn::likely_decimal(double largest_certain) const {
  if (!doubtful_[0].empty() && !doubtful_[1].empty()) return 0;
  const bool points = doubtful_[1].empty();
  const auto proven_elsewhere = [&](char mark) {
    return std::any_of(table_.columns().begin(), table_.columns().end(),
                       [&](const Column& column) { return column.decimal == mark; });
  };
  const bool comma_elsewhere = proven_elsewhere(',');
  const bool semicolons = table_.delimiter() == ';';
  // A program that writes 963 without decimals would not write 1.12 as 1,120.
  const bool shows_thousands = largest_certain >= kNearThousand && doubtful_ends_in_zero_;
  if (points && !comma_elsewhere && !semicolons && !shows_thousands) return '.';
  if (comma_elsewhere != proven_elsewhere('.')) return comma_elsewhere ? ',' : '.';
  if (points && table_.delimiter() == ',') return '.';
  if (shows_thousands) return !points ? '.' : semicolons ? ',' : '\0';
  return !points && semicolons && largest_certain < kNearThousand ? ',' : '\0';
}

void NumberColumn::refuse_doubt() const {
  throw InputError(fmt::format("{}: {} is \"{}\", whose mark could set off decimals or thousands",
                               place(table_.source(), first_doubtful_.line), label_, excerpt(first_doubtful_.text)),
                   "give the decimal mark, with --decimal . or --decimal ,");
}

std::vector<double> NumberColumn::finish() {
  if (first_doubtful_.line == 0) return std::move(values_);
  std::vector<bool> is_doubtful(values_.size());
  for (const auto& rows : doubtful_) {
    for (const std::size_t row : rows) is_doubtful[row] = true;
  }
  double largest_certain = 0;
  for (std::size_t row = 0; row < values_.size(); ++row) {
    if (!is_doubtful[row]) largest_certain = std::fmax(largest_certain, std::abs(values_[row]));
  }
  const bool proven = decimal_ != 0;
  if (!proven) decimal_ = likely_decimal(largest_certain);
  if (decimal_ == 0) refuse_doubt();
  for (std::size_t k = 0; k < kMarks.size(); ++k) {
    if (kMarks[k] == decimal_) {
      for (const std::size_t row : doubtful_[k]) values_[row] /= 1000;
    } else if (proven && !doubtful_[k].empty() && !grouping_proven_ && largest_certain < kNearThousand) {
      refuse_doubt();
    }
  }
  return std::move(values_);
}

}  // namespace bridgefit::series
