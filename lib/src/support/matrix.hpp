#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

// Small square matrices. The only door to Eigen, whose headers are slow to compile.
namespace bridgefit {

class Matrix {
 public:
  Matrix() = default;
  explicit Matrix(std::size_t size, double diagonal = 0) : size_(size), entries_(size * size) {
    for (std::size_t i = 0; i < size; ++i) (*this)(i, i) = diagonal;
  }

  std::size_t size() const { return size_; }
  double& operator()(std::size_t row, std::size_t column) { return entries_[row * size_ + column]; }
  double operator()(std::size_t row, std::size_t column) const { return entries_[row * size_ + column]; }
  // Row-major.
  std::span<double> entries() { return entries_; }
  std::span<const double> entries() const { return entries_; }

  // Adds weight * vector * vector'.
  void add_outer(std::span<const double> vector, double weight = 1);
  // result = matrix * vector, and the same with the transpose. Neither allocates.
  void apply(std::span<const double> vector, std::span<double> result) const;
  void apply_transposed(std::span<const double> vector, std::span<double> result) const;

 private:
  std::size_t size_ = 0;
  std::vector<double> entries_;
};

Matrix operator+(Matrix left, const Matrix& right);
Matrix operator*(double factor, Matrix matrix);
Matrix operator*(const Matrix& left, const Matrix& right);
Matrix transposed(const Matrix& matrix);

// The inverse, and the logarithm of the determinant's size. Rows may differ in scale by any factor.
std::pair<Matrix, double> inverse_of(const Matrix& matrix);

// Of a symmetric matrix: increasing eigenvalues, and the eigenvectors in columns.
struct Spectrum {
  std::vector<double> values;
  Matrix vectors;
};
Spectrum spectrum_of(const Matrix& symmetric);

// The matrix M for which M * precision * M = covariance: the geometric mean of the one and the other's inverse.
Matrix geometric_mean(const Matrix& covariance, const Matrix& precision);

// Eigenvalues below 1e-12 of the largest count as that much.
Matrix power_of(const Matrix& positive_definite, double exponent);

}  // namespace bridgefit
