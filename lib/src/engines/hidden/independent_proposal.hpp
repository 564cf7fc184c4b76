#pragma once

#include <span>
#include <vector>

#include "support/archive.hpp"
#include "support/matrix.hpp"
#include "support/random.hpp"

namespace bridgefit {

// Weights that add up to 1, from their logarithms. One that is not finite counts as none.
std::vector<double> shares_of(std::span<const double> log_weights);

// Student's law, fitted to a chain's positions. Its tails are heavier than those of a posterior with proper priors in
// unconstrained coordinates, so that an independence sampler cannot stick in one.
class IndependentProposal {
 public:
  explicit IndependentProposal(std::size_t size)
      : centre_(size), root_(size), inverse_root_(size), scores_(size), offset_(size) {}

  // The weights add up to the positions' worth in draws. Where that is small, the covariance is drawn towards the
  // identity.
  void fit(const std::vector<std::vector<double>>& positions, std::span<const double> weights);
  bool is_fitted() const { return root_(0, 0) > 0; }

  void draw(std::span<double> position, Random& random);
  // Multiplies by the root of the scale matrix.
  void stretch(std::span<const double> position, std::span<double> stretched) const {
    root_.apply(position, stretched);
  }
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
