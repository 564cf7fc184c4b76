#pragma once

#include <array>
#include <vector>

#include "engines/bridge/segments/batch.hpp"
#include "engines/bridge/segments/subsampling.hpp"
#include "sampler/target.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// The law of one state's coefficients in a batch, given the parameters and the other states.
// The object is working memory for one thread, and allocates nothing after it is made.
class BatchTarget final : public EventTarget {
 public:
  // For batches whose node_size() is at most `capacity`.
  BatchTarget(const Action& action, std::size_t capacity, Monitor monitor = {});

  // Turns to the batch's first state. Both arguments must stay in place while they are selected.
  void select(const BoundAction& action, const Batch& batch);
  // Takes up the new coefficients of the present state, and turns to another.
  void turn_to(std::size_t state);

  std::size_t dimension() const override { return grid_.dimension(); }
  std::size_t lanes() const override { return grid_.lanes; }
  std::size_t used_lanes() const override { return batch_->used; }
  void gradient(const double* position, double* gradient, double* energy) override;
  void estimate(const Motion& motion, const double* coordinate, const double* uniform, double* result) override;
  void bound(const double* box_lower, const double* box_upper, double* lower, double* upper) override;
  void derivative(const Motion& motion, const double* coordinate, double* result) override;
  void estimate_all(const double* position, const double* uniform, double* result) override;
  int level(std::size_t coordinate) const override;
  std::size_t strata(std::size_t coordinate) const override;
  std::span<const std::uint32_t> neighbours(std::size_t coordinate, std::uint32_t* room) const override;
  bool take_hessian() override;
  void hessian_row(std::span<const std::uint32_t> neighbours, std::size_t lane, double* row) const override;

 private:
  static constexpr std::size_t kTile = 256;
  using Inputs = std::array<const double*, kMostStates + kStepInputs>;

  const std::vector<std::size_t>& other_states() const { return action_.nodes[state_].neighbours; }
  double* nodes_of(std::size_t state) { return &nodes_[state * capacity_]; }
  Bounds scratch_of(std::size_t state) {
    return {&points_[2 * state * capacity_], &points_[(2 * state + 1) * capacity_]};
  }
  SubsampledPaths paths() const;
  void synthesise_own(const double* coefficients, double* nodes) const;
  const double* const* tile_inputs(const Inputs& inputs, std::size_t start, Inputs& moved) const;
  void evaluate(const Evaluator& evaluator, const Inputs& inputs, double* force, double* energy,
                std::size_t count) const;
  void enclose(const Evaluator& evaluator, const Inputs& lower, const Inputs& upper, Bounds forces,
               std::size_t count) const;
  void add_up_support(const Motion& motion, const double* coordinate, std::size_t widest, double* result);
  void bound_at_nodes(Bounds tube, Bounds forces);
  void bound_on_cells(Bounds tube, Bounds forces);

  const Action& action_;
  std::size_t capacity_;
  mutable Pacer pacer_;
  std::vector<std::vector<PointSet>> point_sets_;  // for each level
  const BoundAction* bound_ = nullptr;
  const Batch* batch_ = nullptr;
  Grid grid_;
  std::size_t state_ = 0;
  Column nodes_;   // for each state
  Column points_;  // two arrays for each state
  Column work_;    // four arrays
  Column probe_;   // three arrays, for the members that call gradient()
  // For each level: the Hessian's diagonal, and an entry over the coarser function's value at this one's middle.
  std::array<PerLane, kHighestLevel + 1> diagonal_{};
  std::array<PerLane, kHighestLevel + 1> overlap_{};
  alignas(64) std::array<std::array<double, kTile>, kStepInputs> steps_{};
  // Of the latest estimates. Lanes that were not wanted keep older ones, which are safe to evaluate.
  alignas(64) PerLane value_{};
  alignas(64) PerLane correction_{};
  alignas(64) PerLane mass_{};
  alignas(64) PerLane peak_{};
  alignas(64) PerLane root_mass_{};
};

}  // namespace bridgefit
