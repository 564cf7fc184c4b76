#pragma once

#include "paths/grid.hpp"

// The Faber-Schauder transform in lanes, in time proportional to the nodes. A function of level i has the height
// peak * 2^(-i/2); for a standard Brownian bridge of duration T, peak is sqrt(T) / 2. Counts are whole groups.
namespace bridgefit {

// Fills in the inner nodes between the two ends, which the caller sets.
void synthesise(Grid grid, const double* coefficients, const double* peak, double* nodes);

// Its transpose, applied to the odd rows and `even_share` times the inner even rows. Overwrites the even rows.
void analyse(Grid grid, double* nodes, double even_share, const double* peak, double* coefficients);

// result = first_share * first + second_share * second
void blend(double first_share, const double* first, double second_share, const double* second, double* result,
           std::size_t count);

inline void multiply(double factor, const double* values, double* result, std::size_t count) {
  blend(factor, values, 0, values, result, count);
}

// totals[lane] += share * weights[lane] * (the sum of `rows` rows)
void add_rows(const double* values, std::size_t rows, std::size_t lanes, double share, const double* weights,
              double* totals);

// The values of a set of points. They are written to `scratch` unless the nodes hold them already.
const double* points_of(Grid grid, const PointSet& set, const double* nodes, double* scratch);

}  // namespace bridgefit
