#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "support/interval.hpp"

namespace bridgefit {

// Piecewise polynomials on common cells, which grow outwards from a starting point. Nothing allocates once it is made.
class Table {
 public:
  static constexpr std::size_t kTerms = 12;
  static constexpr std::size_t kMostCellsASide = 400;
  // In powers of a variable that runs from -1 to 1 over a cell.
  using Terms = std::array<double, kTerms>;

  static constexpr std::size_t kBins = 1024;

  struct Piece {
    double centre;
    double inverse_radius;
    Terms terms;
  };
  // One function, as the kernel reads it.
  struct View {
    const Piece* pieces;
    const double* breaks;
    const std::uint16_t* guide;
    double guide_start;
    double guide_density;
    Interval domain;
  };

  explicit Table(std::size_t functions = 0);

  void start_at(double point);
  bool is_full(bool upwards) const { return upwards ? end_ == 2 * kMostCellsASide : begin_ == 0; }
  // Adds a cell from one end of the table to `point`. Its variable is -1 at that old end.
  void extend_to(double point, const Terms* functions, bool upwards);
  // Call after the last cell; until then every value is NaN. Points within `focus` are found fastest.
  void index(Interval focus);

  Interval domain() const { return {breaks_[begin_], breaks_[end_]}; }
  // Beyond the domain, a function keeps its value at the end.
  void look_up(std::size_t function, const double* points, double* values, std::size_t count) const;

 private:
  std::vector<double> breaks_;
  std::vector<std::vector<Piece>> pieces_;  // [function][cell]
  std::vector<std::uint16_t> guide_;        // the first cell of each of equal bins
  double guide_start_ = 0;
  double guide_density_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  bool valid_ = false;
};

// What formulas can look up: function f of table t has the number 2 f + t.
struct Tables {
  std::array<Table, 2> both;

  void look_up(std::size_t number, const double* points, double* values, std::size_t count) const {
    both[number % 2].look_up(number / 2, points, values, count);
  }
};

}  // namespace bridgefit
