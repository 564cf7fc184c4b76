#pragma once

#include <span>
#include <vector>

#include "engine/panel.hpp"
#include "engine/roles.hpp"
#include "formula/scalar_program.hpp"
#include "model/parameter_space.hpp"

namespace bridgefit {

// In a drift such as a - b*x, data far from x = 0 tie a to b along a ridge, which the logarithm of a positive b bends.
// The sampler therefore moves the whole drift at the data's centre in place of a. That change of coordinates has the
// Jacobian 1. Copies do not share their working memory.
class Shear {
 public:
  Shear() = default;
  // `states` are the states' roles.
  Shear(const StateSpace& model, const Panel& panel, ParameterSpace space, const std::vector<Role>& states);

  bool is_identity() const { return intercepts_.empty(); }
  // From the sampler's coordinates to the space's, and back.
  void apply(std::span<double> point) { (*this)(point, -1); }
  std::vector<double> undone(std::vector<double> point);
  // As a Shearing.
  void operator()(std::span<double> point, double sign);

 private:
  ParameterSpace space_;
  std::vector<std::size_t> intercepts_;
  ScalarProgram rests_;  // what the other parameters add to each intercept
  std::vector<double> parameters_;
  std::vector<double> slots_;
};

}  // namespace bridgefit
