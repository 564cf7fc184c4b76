#include "formula/circuit/wire_matrix.hpp"

namespace bridgefit {

WireMatrix::WireMatrix(Circuit& circuit, std::size_t rows, std::size_t columns, double diagonal)
    : entries(rows * columns, circuit.constant(0)), circuit_(&circuit), rows_(rows), columns_(columns) {
  for (std::size_t i = 0; i < std::min(rows, columns); ++i) (*this)(i, i) = circuit.constant(diagonal);
}

WireMatrix WireMatrix::symmetric(Circuit& circuit, const Wires& triangle) {
  std::size_t size = 0;
  while (triangle_size(size) < triangle.size()) ++size;
  WireMatrix matrix(circuit, size, size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) matrix(i, j) = matrix(j, i) = triangle[triangle_size(i) + j];
  }
  return matrix;
}

WireMatrix WireMatrix::of_columns(Circuit& circuit, std::size_t rows, const std::vector<Wires>& columns) {
  WireMatrix matrix(circuit, rows, columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    for (std::size_t i = 0; i < rows; ++i) matrix(i, j) = columns[j][i];
  }
  return matrix;
}

Wires WireMatrix::column(std::size_t index) const {
  Wires values;
  for (std::size_t i = 0; i < rows_; ++i) values.push_back((*this)(i, index));
  return values;
}

Wires WireMatrix::triangle() const {
  Wires values;
  for (std::size_t i = 0; i < rows_; ++i) {
    for (std::size_t j = 0; j <= i; ++j) values.push_back((*this)(i, j));
  }
  return values;
}

Wires operator+(Wires left, const Wires& right) {
  for (std::size_t i = 0; i < left.size(); ++i) left[i] += right[i];
  return left;
}

Wires operator-(Wires left, const Wires& right) {
  for (std::size_t i = 0; i < left.size(); ++i) left[i] -= right[i];
  return left;
}

Wires operator*(Wire factor, Wires vector) {
  for (Wire& entry : vector) entry = factor * entry;
  return vector;
}

Wires joined(Wires first, const Wires& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Wire dot(Circuit& circuit, const Wires& left, const Wires& right) {
  Wire sum = circuit.constant(0);
  for (std::size_t i = 0; i < left.size(); ++i) sum += left[i] * right[i];
  return sum;
}

WireMatrix operator+(WireMatrix left, const WireMatrix& right) {
  left.entries = left.entries + right.entries;
  return left;
}

WireMatrix operator-(WireMatrix left, const WireMatrix& right) {
  left.entries = left.entries - right.entries;
  return left;
}

WireMatrix operator*(Wire factor, WireMatrix matrix) {
  matrix.entries = factor * matrix.entries;
  return matrix;
}

// The sums advance side by side, so that no gate waits for the one before it.
WireMatrix operator*(const WireMatrix& left, const WireMatrix& right) {
  WireMatrix product(left.circuit(), left.rows(), right.columns());
  for (std::size_t i = 0; i < left.rows(); ++i) {
    for (std::size_t k = 0; k < left.columns(); ++k) {
      for (std::size_t j = 0; j < right.columns() && !left(i, k).is(0); ++j) product(i, j) += left(i, k) * right(k, j);
    }
  }
  return product;
}

Wires operator*(const WireMatrix& matrix, const Wires& vector) {
  Wires product(matrix.rows(), matrix.circuit().constant(0));
  for (std::size_t k = 0; k < matrix.columns(); ++k) {
    for (std::size_t i = 0; i < matrix.rows(); ++i) product[i] += matrix(i, k) * vector[k];
  }
  return product;
}

WireMatrix transposed(const WireMatrix& matrix) {
  WireMatrix result(matrix.circuit(), matrix.columns(), matrix.rows());
  for (std::size_t i = 0; i < matrix.rows(); ++i) {
    for (std::size_t j = 0; j < matrix.columns(); ++j) result(j, i) = matrix(i, j);
  }
  return result;
}

WireMatrix mirrored(const WireMatrix& matrix) { return WireMatrix::symmetric(matrix.circuit(), matrix.triangle()); }

WireMatrix outer(const Wires& left, const Wires& right) {
  std::vector<Wires> columns;
  for (const Wire entry : right) columns.push_back(entry * left);
  return WireMatrix::of_columns(left.front().circuit(), left.size(), columns);
}

WireMatrix jacobian(const Wires& outputs, const Wires& inputs) {
  Circuit& circuit = inputs.front().circuit();
  const WireMatrix identity(circuit, inputs.size(), inputs.size(), 1);
  std::vector<Wires> columns;
  for (std::size_t j = 0; j < inputs.size(); ++j) columns.push_back(slopes(outputs, inputs, identity.column(j)));
  return WireMatrix::of_columns(circuit, outputs.size(), columns);
}

UnitFactor factor_above_one(const WireMatrix& matrix) {
  UnitFactor factor{WireMatrix(matrix.circuit(), matrix.rows(), matrix.rows(), 1), {}};
  WireMatrix rest = matrix;
  for (std::size_t j = 0; j < matrix.rows(); ++j) {
    const Wire pivot = factor.pivots.emplace_back(max(rest(j, j), 0.5));
    for (std::size_t i = j + 1; i < matrix.rows(); ++i) {
      factor.lower(i, j) = rest(i, j) / pivot;
      for (std::size_t k = j + 1; k <= i; ++k) rest(i, k) -= factor.lower(i, j) * rest(k, j);
    }
  }
  return factor;
}

WireMatrix cholesky_semidefinite(const WireMatrix& matrix) {
  WireMatrix lower(matrix.circuit(), matrix.rows(), matrix.rows());
  for (std::size_t j = 0; j < matrix.rows(); ++j) {
    Wire inverse;
    for (std::size_t i = j; i < matrix.rows(); ++i) {
      Wire rest = matrix(i, j);
      for (std::size_t k = 0; k < j; ++k) rest -= lower(i, k) * lower(j, k);
      lower(i, j) = i == j ? sqrt(max(rest, 0)) : rest * inverse;
      if (i == j) inverse = select(rest - 1e-14 * matrix(j, j), 1 / lower(j, j), 0);
    }
  }
  return lower;
}

Wires solve(const WireMatrix& lower, Wires vector) {
  for (std::size_t j = 0; j < vector.size(); ++j) {
    vector[j] = vector[j] / lower(j, j);
    for (std::size_t i = j + 1; i < vector.size(); ++i) vector[i] -= lower(i, j) * vector[j];
  }
  return vector;
}

Wires solve_transposed(const WireMatrix& lower, Wires vector) {
  for (std::size_t j = vector.size(); j-- > 0;) {
    vector[j] = vector[j] / lower(j, j);
    for (std::size_t i = 0; i < j; ++i) vector[i] -= lower(j, i) * vector[j];
  }
  return vector;
}

}  // namespace bridgefit
