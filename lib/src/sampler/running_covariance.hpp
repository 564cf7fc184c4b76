#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace bridgefit {

// Welford's running mean and covariance.
class RunningCovariance {
 public:
  enum class Shape { kDense, kDiagonal };

  explicit RunningCovariance(std::size_t dimension, Shape shape = Shape::kDense);

  void add(std::span<const double> point);  // does not allocate
  void reset();

  std::size_t count() const { return count_; }
  std::span<const double> mean() const { return mean_; }
  // Unbiased, not regularised, and zero before the second point: a row-major matrix, or the variances if diagonal.
  std::vector<double> covariance() const;

 private:
  Shape shape_;
  std::size_t count_ = 0;
  std::vector<double> mean_;
  std::vector<double> deviation_;
  std::vector<double> products_;
};

}  // namespace bridgefit
