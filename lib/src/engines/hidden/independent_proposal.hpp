#pragma once

#include <span>
#include <vector>

#include "support/archive.hpp"
#include "support/matrix.hpp"
#include "support/random.hpp"

namespace bridgefit {

// Student's law, fitted to a chain's positions. Its tails are heavier than those of a posterior with proper priors in
// unconstrained coordinates, so that an independence sampler cannot stick in one.
class IndependentProposal {
 public:
  explicit IndependentProposal(std::size_t size)
      : centre_(size), root_(size), inverse_root_(size), scores_(size), offset_(size) {}

  // The positions' covariance is drawn towards the identity where they are few.
  void fit(const std::vector<std::vector<double>>& positions);
  bool is_fitted() const { return root_(0, 0) > 0; }

  void draw(std::span<double> position, Random& random);
  // Up to a constant.
  double log_density(std::span<const double> position);

  void list_fields(Archive& field) {
    field("centre", centre_);
    field("root", root_.entries());
    field("inverse_root", inverse_root_.entries());
  }

 private:
  std::vector<double> centre_;
  Matrix root_;
  Matrix inverse_root_;
  std::vector<double> scores_;
  std::vector<double> offset_;
};

}  // namespace bridgefit
