#include "support/matrix.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace bridgefit {

void Matrix::add_outer(std::span<const double> vector, double weight) {
  for (std::size_t row = 0; row < size_; ++row) {
    for (std::size_t column = 0; column < size_; ++column)
      (*this)(row, column) += weight * vector[row] * vector[column];
  }
}

void Matrix::apply(std::span<const double> vector, std::span<double> result) const {
  for (std::size_t row = 0; row < size_; ++row) {
    result[row] = 0;
    for (std::size_t column = 0; column < size_; ++column) result[row] += (*this)(row, column) * vector[column];
  }
}

void Matrix::apply_transposed(std::span<const double> vector, std::span<double> result) const {
  for (std::size_t column = 0; column < size_; ++column) {
    result[column] = 0;
    for (std::size_t row = 0; row < size_; ++row) result[column] += (*this)(row, column) * vector[row];
  }
}

Matrix operator+(Matrix left, const Matrix& right) {
  for (std::size_t i = 0; i < left.entries().size(); ++i) left.entries()[i] += right.entries()[i];
  return left;
}

Matrix operator*(double factor, Matrix matrix) {
  for (double& entry : matrix.entries()) entry *= factor;
  return matrix;
}

Matrix operator*(const Matrix& left, const Matrix& right) {
  const std::size_t size = left.size();
  Matrix product(size);
  for (std::size_t row = 0; row < size; ++row) {
    right.apply_transposed(left.entries().subspan(row * size, size), product.entries().subspan(row * size, size));
  }
  return product;
}

Matrix transposed(const Matrix& matrix) {
  Matrix result(matrix.size());
  for (std::size_t row = 0; row < matrix.size(); ++row) {
    for (std::size_t column = 0; column < matrix.size(); ++column) result(column, row) = matrix(row, column);
  }
  return result;
}

std::pair<Matrix, double> inverse_of(const Matrix& matrix) {
  using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const auto size = static_cast<Eigen::Index>(matrix.size());
  const Eigen::Map<const Rows> given(matrix.entries().data(), size, size);
  const Eigen::VectorXd scales = given.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
  const Eigen::PartialPivLU<Eigen::MatrixXd> factors(scales.asDiagonal() * given);
  Matrix inverse(matrix.size());
  Eigen::Map<Rows>(inverse.entries().data(), size, size) = factors.inverse() * scales.asDiagonal();
  return {inverse, (factors.matrixLU().diagonal().array().abs() / scales.array()).log().sum()};
}

Spectrum spectrum_of(const Matrix& symmetric) {
  if (symmetric.size() == 0) return {};
  const auto size = static_cast<Eigen::Index>(symmetric.size());
  const Eigen::MatrixXd copy = Eigen::Map<const Eigen::MatrixXd>(symmetric.entries().data(), size, size);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(copy);
  Spectrum spectrum{{solver.eigenvalues().data(), solver.eigenvalues().data() + size}, Matrix(symmetric.size())};
  for (Eigen::Index row = 0; row < size; ++row) {
    for (Eigen::Index column = 0; column < size; ++column) {
      spectrum.vectors(row, column) = solver.eigenvectors()(row, column);
    }
  }
  return spectrum;
}

Matrix geometric_mean(const Matrix& covariance, const Matrix& precision) {
  const Matrix root = power_of(precision, 0.5);
  const Matrix inverse_root = power_of(precision, -0.5);
  return inverse_root * power_of(root * covariance * root, 0.5) * inverse_root;
}

Matrix power_of(const Matrix& positive_definite, double exponent) {
  const Spectrum spectrum = spectrum_of(positive_definite);
  Matrix scaled = spectrum.vectors;
  for (std::size_t column = 0; column < scaled.size(); ++column) {
    const double factor = std::pow(std::max(spectrum.values[column], 1e-12 * spectrum.values.back()), exponent);
    for (std::size_t row = 0; row < scaled.size(); ++row) scaled(row, column) *= factor;
  }
  return scaled * transposed(spectrum.vectors);
}

}  // namespace bridgefit
