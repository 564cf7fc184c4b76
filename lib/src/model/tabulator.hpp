#pragma once

#include <memory>
#include <span>
#include <vector>

#include "formula/program.hpp"
#include "formula/tables.hpp"
#include "model/sde.hpp"
#include "support/lanes.hpp"

namespace bridgefit {

// A Lamperti map without a closed form: w(y) is the integral of 1/shape from the centre to y.
struct NumericalMap {
  // The numbers of its tables. Those for the parameter j of `parameters` are 2 j further on.
  static constexpr int kCoordinate = 0;         // w(y)
  static constexpr int kCoordinateSlope = 2;    // its derivative in a parameter, at y
  static constexpr int kState = 1;              // y(w), followed by its derivative
  static constexpr int kSlopeAtCoordinate = 5;  // as kCoordinateSlope, at y(w)

  std::vector<std::size_t> parameters;  // those of the shape
  Program integrands;                   // from y to 1/shape and its derivatives in them
  ScalarProgram scale;
  double centre = 0;
  Interval hull;   // the tables are undefined unless they cover it
  Interval range;  // and they never leave this
  double root_duration = 0;
};

// Tabulates a map and its inverse to a relative 1e-11, as far from the hull as a bridge can go.
// It marches outwards in cells of adapted width, interpolating at Chebyshev points in each.
class Tabulator {
 public:
  explicit Tabulator(std::shared_ptr<const NumericalMap> map);

  // False, with tables of NaN, unless the shape is positive and smooth over the hull. Does not allocate.
  bool tabulate(std::span<const double> parameters);
  const Tables& tables() const { return tables_; }

 private:
  bool march(double direction, double sd);
  double fit_cell(double from, double step);
  void add_cell(double from, double to, bool upwards);

  std::shared_ptr<const NumericalMap> map_;
  Evaluator integrands_;
  std::vector<double> scale_slots_;
  Tables tables_;
  Column samples_;
  std::vector<double*> outputs_;
  std::vector<double> totals_;           // of each integrand, from the centre to the last cell's end
  std::vector<Table::Terms> integrals_;  // over the present cell, at its points
  std::vector<Table::Terms> forward_;
  std::vector<Table::Terms> inverse_;
};

}  // namespace bridgefit
