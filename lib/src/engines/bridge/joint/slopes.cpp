// No weight and no basis function is negative, so each side of a box takes the same sums as a point.
#include "engines/bridge/joint/slopes.hpp"

#include <algorithm>
#include <numeric>

#include "paths/basis.hpp"

namespace bridgefit {

JointSlopes::JointSlopes(const JointPlan& plan, const Paths& paths)
    : paths_(paths),
      states_(paths.action().action().states()),
      offsets_(paths.action().parameters().size()),
      forces_{Evaluator(plan.forces[0]), Evaluator(plan.forces[1])},
      gradients_{Evaluator(plan.gradients[0]), Evaluator(plan.gradients[1])},
      other_gradients_(plan.other_gradients),
      parameters_(plan.parameters) {
  for (int level = 0; level <= kHighestLevel; ++level)
    point_sets_.push_back(point_sets(paths.action().action().kind, level));
}

void JointSlopes::lay_out() {
  starts_.assign(1, 0);
  for (const Batch& batch : paths_.batches()) starts_.push_back(starts_.back() + batch.coefficients.size());
  capacity_ = paths_.capacity();
  steps_.resize(kStepInputs * capacity_);
  for (Side& side : sides_) {
    for (Column* column : {&side.nodes, &side.points, &side.forces}) column->resize(states_ * capacity_);
    side.offset.resize(offsets_ * capacity_);
    side.results.resize(std::max(states_, offsets_) * capacity_);
    side.inputs.assign(states_, nullptr);
    side.outputs.clear();
    for (const Column* column : {&steps_, &side.offset}) {
      for (std::size_t start = 0; start < column->size(); start += capacity_) side.inputs.push_back(&(*column)[start]);
    }
    for (std::size_t start = 0; start < side.results.size(); start += capacity_)
      side.outputs.push_back(&side.results[start]);
  }
}

void JointSlopes::bind() {
  for (std::array<Evaluator, 2>* pair : {&forces_, &gradients_}) {
    for (Evaluator& evaluator : *pair) paths_.action().bind_other(evaluator);
  }
  paths_.action().bind_other(other_gradients_);
  paths_.action().bind_other(parameters_);
}

void JointSlopes::take_offset(Sides variables, std::size_t count) {
  for (std::size_t side = 0; side < variables.size(); ++side) {
    for (std::size_t i = 0; i < offsets_; ++i) {
      std::fill_n(&sides_[side].offset[i * capacity_], count, variables[side][starts_.back() + i]);
    }
  }
}

void JointSlopes::take_batch(std::size_t index, Sides variables) {
  const Batch& batch = paths_.batches()[index];
  const Grid grid = batch.grid;
  const std::size_t inputs = paths_.action().action().formulas.has_boundary() ? kStepInputs : kCorrection + 1;
  for (std::size_t input = 0; input < inputs; ++input)
    tile(batch.step_input(input), grid.lanes, &steps_[input * capacity_], grid.last_start());
  for (std::size_t side = 0; side < variables.size(); ++side) {
    for (std::size_t state = 0; state < states_; ++state) {
      batch.fill_nodes(state, paths_.action().scale(), &sides_[side].nodes[state * capacity_],
                       variables[side] + starts_[index] + batch.start_of(state));
    }
  }
}

void JointSlopes::take_points(Grid grid, const PointSet& set, std::size_t sides) {
  for (Side& side : std::span(sides_).first(sides)) {
    for (std::size_t state = 0; state < states_; ++state) {
      side.inputs[state] = points_of(grid, set, &side.nodes[state * capacity_], &side.points[state * capacity_]);
    }
  }
}

void JointSlopes::compute(const Evaluator& evaluator, std::size_t first_input, std::size_t sides, std::size_t count) {
  const auto blocks = [&](const Side& side) { return BlockArguments{&side.inputs[first_input], side.outputs.data()}; };
  if (sides == 1) return evaluator.evaluate(blocks(sides_[0]), count);
  evaluator.enclose(blocks(sides_[0]), blocks(sides_[1]), count);
}

void JointSlopes::along_batch(std::size_t index, Sides variables, Sides slopes) {
  const Batch& batch = paths_.batches()[index];
  const Grid grid = batch.grid;
  take_offset(variables, grid.last_start());
  take_batch(index, variables);
  for (std::size_t at = 0; at < states_ * slopes.size(); ++at) {
    std::fill_n(&sides_[at / states_].forces[at % states_ * capacity_], grid.node_size(), 0.0);
  }
  for (const PointSet& set : point_sets_[grid.level]) {
    const std::size_t count = set.rows * grid.lanes;
    take_points(grid, set, slopes.size());
    compute(forces_[set.corrected ? 1 : 0], 0, slopes.size(), count);
    for (Side& side : std::span(sides_).first(slopes.size())) {
      for (std::size_t state = 0; state < states_; ++state) {
        double* even = &side.forces[state * capacity_ + set.first_even_row * grid.lanes];
        double* odd = &side.forces[state * capacity_ + grid.odd_start()];
        blend(1, even, set.weight * (1 - set.odd_share), side.outputs[state], even, count);
        blend(1, odd, set.weight * set.odd_share, side.outputs[state], odd, count);
      }
    }
  }
  // The cell width times the first function's height.
  alignas(64) PerLane factor{};
  add_rows(batch.duration(), 1, grid.lanes, 0.5 / static_cast<double>(grid.cells()), batch.root_duration(),
           factor.data());
  for (std::size_t side = 0; side < slopes.size(); ++side) {
    double* own = slopes[side] + starts_[index];
    for (std::size_t state = 0; state < states_; ++state) {
      analyse(grid, &sides_[side].forces[state * capacity_], 1, factor.data(), own + batch.start_of(state));
    }
    blend(1, own, 1, variables[side] + starts_[index], own, batch.coefficients.size());
  }
}

void JointSlopes::add_gradients(const Batch& batch, std::size_t rows, double weight, Sides slopes) {
  const double share = weight / static_cast<double>(batch.grid.cells());
  for (std::size_t side = 0; side < slopes.size(); ++side) {
    for (std::size_t i = 0; i < offsets_; ++i) {
      alignas(64) PerLane totals{};
      add_rows(sides_[side].outputs[i], rows, batch.grid.lanes, share, batch.duration(), totals.data());
      slopes[side][starts_.back() + i] += std::reduce(totals.data(), totals.data() + batch.used);
    }
  }
}

void JointSlopes::along_offset(Sides variables, Sides slopes) {
  const std::size_t sides = slopes.size();
  take_offset(variables, capacity_);
  compute(other_gradients_, states_ + kStepInputs, sides, kGroup);
  for (std::size_t side = 0; side < sides; ++side) {
    for (std::size_t i = 0; i < offsets_; ++i) slopes[side][starts_.back() + i] = *sides_[side].outputs[i];
  }
  for (std::size_t index = 0; index < paths_.batches().size(); ++index) {
    const Batch& batch = paths_.batches()[index];
    take_batch(index, variables);
    for (const PointSet& set : point_sets_[batch.grid.level]) {
      take_points(batch.grid, set, sides);
      compute(gradients_[set.corrected ? 1 : 0], 0, sides, set.rows * batch.grid.lanes);
      add_gradients(batch, set.rows, set.weight, slopes);
    }
    if (paths_.action().action().kind != ActionKind::kFourthOrder) continue;
    for (const std::size_t row : {std::size_t{0}, batch.grid.pairs()}) {
      take_points(batch.grid, {row, 1, 0, kEndWeight, false}, sides);
      compute(gradients_[0], 0, sides, batch.grid.lanes);
      add_gradients(batch, 1, kEndWeight, slopes);
    }
  }
}

void JointSlopes::parameters_at(double* variables, std::span<double> parameters) {
  take_offset({&variables, 1}, kGroup);
  compute(parameters_, states_ + kStepInputs, 1, kGroup);
  for (std::size_t i = 0; i < offsets_; ++i) parameters[i] = *sides_[0].outputs[i];
}

}  // namespace bridgefit
