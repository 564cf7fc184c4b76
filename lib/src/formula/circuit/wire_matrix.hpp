#pragma once

#include "formula/circuit/circuit.hpp"

namespace bridgefit {

// Linear algebra on wires. Whatever is known to be 0 drops out.
class WireMatrix {
 public:
  WireMatrix() = default;
  WireMatrix(Circuit& circuit, std::size_t rows, std::size_t columns, double diagonal = 0);
  // From the lower triangle, row by row.
  static WireMatrix symmetric(Circuit& circuit, const Wires& triangle);
  static WireMatrix of_columns(Circuit& circuit, std::size_t rows, const std::vector<Wires>& columns);

  Circuit& circuit() const { return *circuit_; }
  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  Wire& operator()(std::size_t row, std::size_t column) { return entries[row * columns_ + column]; }
  Wire operator()(std::size_t row, std::size_t column) const { return entries[row * columns_ + column]; }
  Wires column(std::size_t index) const;
  // Only this part of a symmetric result is computed, if only it is used.
  Wires triangle() const;

  Wires entries;  // row by row

 private:
  Circuit* circuit_ = nullptr;
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
};

constexpr std::size_t triangle_size(std::size_t rows) { return rows * (rows + 1) / 2; }

Wires operator+(Wires left, const Wires& right);
Wires operator-(Wires left, const Wires& right);
Wires operator*(Wire factor, Wires vector);
Wires joined(Wires first, const Wires& second);
Wire dot(Circuit& circuit, const Wires& left, const Wires& right);

WireMatrix operator+(WireMatrix left, const WireMatrix& right);
WireMatrix operator-(WireMatrix left, const WireMatrix& right);
WireMatrix operator*(Wire factor, WireMatrix matrix);
WireMatrix operator*(const WireMatrix& left, const WireMatrix& right);
Wires operator*(const WireMatrix& matrix, const Wires& vector);
WireMatrix transposed(const WireMatrix& matrix);
// With the lower triangle in place of the upper one.
WireMatrix mirrored(const WireMatrix& matrix);
WireMatrix outer(const Wires& left, const Wires& right);
WireMatrix jacobian(const Wires& outputs, const Wires& inputs);

// lower * diag(pivots) * lower', with ones on the lower's diagonal. Unlike Cholesky's, it waits for no root.
struct UnitFactor {
  WireMatrix lower;
  Wires pivots;
};
// Of a matrix that is at least the identity, even where rounding says otherwise.
UnitFactor factor_above_one(const WireMatrix& matrix);
// The lower factor of a covariance. What is left of a variance within rounding gives a column of zeros.
WireMatrix cholesky_semidefinite(const WireMatrix& matrix);
// Solve lower * x = vector, and the same with its transpose.
Wires solve(const WireMatrix& lower, Wires vector);
Wires solve_transposed(const WireMatrix& lower, Wires vector);

}  // namespace bridgefit
