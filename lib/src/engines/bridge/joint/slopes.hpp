#pragma once

#include <array>
#include <span>
#include <vector>

#include "engines/bridge/joint/plan.hpp"
#include "engines/bridge/segments/paths.hpp"

namespace bridgefit {

// The derivatives of the whole posterior's energy, at a point or bounded over a box.
// The variables are each batch's coefficients in turn, and then the offset. Only lay_out() allocates.
class JointSlopes {
 public:
  // One array of the variables for a point, or the lower and the upper one for a box.
  using Sides = std::span<double* const>;

  // Both must outlive the object.
  JointSlopes(const JointPlan& plan, const Paths& paths);
  // Call after the levels change.
  void lay_out();
  // Measures offsets from the paths' present parameters.
  void bind();

  // Where a batch's variables begin, and last where the offset does.
  const std::vector<std::size_t>& starts() const { return starts_; }
  std::size_t size() const { return starts_.back() + offsets_; }

  // These read only the variables that they need, and write only the slopes that they name.
  void along_batch(std::size_t index, Sides variables, Sides slopes);
  void along_offset(Sides variables, Sides slopes);
  void parameters_at(double* variables, std::span<double> parameters);

 private:
  struct Side {
    Column nodes;  // for each state
    Column points;
    Column forces;
    Column offset;   // for each of its coordinates, repeated
    Column results;  // for each output of a program
    std::vector<const double*> inputs;
    std::vector<double*> outputs;
  };

  void take_offset(Sides variables, std::size_t count);
  void take_batch(std::size_t index, Sides variables);
  void take_points(Grid grid, const PointSet& set, std::size_t sides);
  void compute(const Evaluator& evaluator, std::size_t first_input, std::size_t sides, std::size_t count);
  void add_gradients(const Batch& batch, std::size_t rows, double weight, Sides slopes);

  const Paths& paths_;
  std::size_t states_;
  std::size_t offsets_;
  std::array<Evaluator, 2> forces_;
  std::array<Evaluator, 2> gradients_;
  Evaluator other_gradients_;
  Evaluator parameters_;
  std::size_t capacity_ = 0;
  std::vector<std::vector<PointSet>> point_sets_;  // for each level
  std::vector<std::size_t> starts_;
  std::array<Side, 2> sides_;
  Column steps_;
};

}  // namespace bridgefit
