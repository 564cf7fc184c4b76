#include "sampler/running_covariance.hpp"

#include <algorithm>

namespace bridgefit {

RunningCovariance::RunningCovariance(std::size_t dimension, Shape shape)
    : shape_(shape),
      mean_(dimension),
      deviation_(dimension),
      products_(shape == Shape::kDense ? dimension * dimension : dimension) {}

void RunningCovariance::add(std::span<const double> point) {
  const std::size_t size = mean_.size();
  const double share = 1 / static_cast<double>(++count_);
  for (std::size_t i = 0; i < size; ++i) {
    deviation_[i] = point[i] - mean_[i];
    mean_[i] += share * deviation_[i];
  }
  for (std::size_t i = 0; i < size; ++i) {
    if (shape_ == Shape::kDiagonal) {
      products_[i] += (1 - share) * (deviation_[i] * deviation_[i]);
    } else {
      for (std::size_t j = 0; j < size; ++j) products_[i * size + j] += (1 - share) * (deviation_[i] * deviation_[j]);
    }
  }
}

void RunningCovariance::reset() {
  count_ = 0;
  std::fill(mean_.begin(), mean_.end(), 0.0);
  std::fill(products_.begin(), products_.end(), 0.0);
}

std::vector<double> RunningCovariance::covariance() const {
  std::vector<double> result = products_;
  if (count_ > 1) {
    for (double& entry : result) entry /= static_cast<double>(count_ - 1);
  }
  return result;
}

}  // namespace bridgefit
