#include "engines/bridge/segments/batch_target.hpp"

#include <algorithm>
#include <bit>

#include "paths/basis.hpp"

namespace bridgefit {

BatchTarget::BatchTarget(const Action& action, std::size_t capacity, Monitor monitor)
    : action_(action),
      capacity_(capacity),
      pacer_(std::move(monitor)),
      nodes_(action.states() * capacity),
      points_(2 * nodes_.size()),
      work_(4 * capacity),
      probe_(3 * capacity) {
  for (int level = 0; Grid{level, kGroup}.node_size() <= capacity; ++level) {
    point_sets_.push_back(point_sets(action.kind, level));
  }
}

void BatchTarget::select(const BoundAction& action, const Batch& batch) {
  bound_ = &action;
  batch_ = &batch;
  grid_ = batch.grid;
  state_ = 0;
  const std::size_t inputs = action_.formulas.has_boundary() ? kStepInputs : kCorrection + 1;
  for (std::size_t input = 0; input < inputs; ++input) {
    tile(batch.step_input(input), lanes(), steps_[input].data(), std::min(kTile, grid_.last_start()));
  }
  multiply(action.scale() / 2, batch.root_duration(), peak_.data(), lanes());
  std::fill_n(root_mass_.begin(), lanes(), 0.0);
  add_rows(batch.duration(), 1, lanes(), 0.25, batch.root_duration(), root_mass_.data());
  for (std::size_t state = 1; state < action_.states(); ++state)
    batch.fill_nodes(state, action.scale(), nodes_of(state));
}

void BatchTarget::turn_to(std::size_t state) {
  batch_->fill_nodes(state_, bound_->scale(), nodes_of(state_));
  state_ = state;
}

SubsampledPaths BatchTarget::paths() const {
  return {grid_,        action_.kind,      batch_->placed(state_, 0),      batch_->placed(state_, 1),
          peak_.data(), root_mass_.data(), batch_->step_input(kCorrection)};
}

void BatchTarget::synthesise_own(const double* coefficients, double* nodes) const {
  std::copy_n(batch_->placed(state_, 0), lanes(), nodes);
  std::copy_n(batch_->placed(state_, 1), lanes(), nodes + grid_.last_start());
  synthesise(grid_, coefficients, peak_.data(), nodes);
}

const double* const* BatchTarget::tile_inputs(const Inputs& inputs, std::size_t start, Inputs& moved) const {
  std::fill_n(moved.begin(), action_.states(), nullptr);
  moved[state_] = inputs[state_] + start;
  for (const std::size_t other : other_states()) moved[other] = inputs[other] + start;
  for (std::size_t input = 0; input < kStepInputs; ++input) moved[action_.states() + input] = steps_[input].data();
  return moved.data();
}

void BatchTarget::evaluate(const Evaluator& evaluator, const Inputs& inputs, double* force, double* energy,
                           std::size_t count) const {
  pacer_.spend(count);
  Inputs moved;
  for (std::size_t start = 0; start < count; start += kTile) {
    const std::array<double*, 2> outputs{force + start, energy + start};
    evaluator.evaluate({tile_inputs(inputs, start, moved), outputs.data()}, std::min(kTile, count - start));
  }
}

void BatchTarget::enclose(const Evaluator& evaluator, const Inputs& lower, const Inputs& upper, Bounds forces,
                          std::size_t count) const {
  pacer_.spend(count);
  Inputs moved_lower;
  Inputs moved_upper;
  for (std::size_t start = 0; start < count; start += kTile) {
    const Bounds outputs{forces.lower + start, forces.upper + start};
    evaluator.enclose({tile_inputs(lower, start, moved_lower), &outputs.lower},
                      {tile_inputs(upper, start, moved_upper), &outputs.upper}, std::min(kTile, count - start));
  }
}

void BatchTarget::gradient(const double* position, double* gradient, double* energy) {
  double* forces = work_.data();
  double* point_forces = forces + capacity_;
  double* energies = point_forces + capacity_;
  const bool at_nodes = action_.kind == ActionKind::kFourthOrder;
  const auto cells = static_cast<double>(grid_.cells());
  const BoundAction::Nodes& programs = bound_->nodes(state_);
  synthesise_own(position, nodes_of(state_));
  if (energy != nullptr) std::fill_n(energy, lanes(), 0.0);
  if (!at_nodes) std::fill_n(forces, grid_.node_size(), 0.0);

  Inputs inputs;
  for (const PointSet& set : point_sets_[grid_.level]) {
    inputs[state_] = points_of(grid_, set, nodes_of(state_), scratch_of(state_).lower);
    for (const std::size_t other : other_states()) {
      inputs[other] = points_of(grid_, set, nodes_of(other), scratch_of(other).lower);
    }
    const Evaluator& evaluator =
        energy == nullptr ? (set.corrected ? programs.corrected_force : programs.force)
                          : (set.corrected ? programs.corrected_force_and_energy : programs.force_and_energy);
    double* even = forces + set.first_even_row * lanes();
    double* odd = forces + grid_.odd_start();
    const std::size_t count = set.rows * lanes();
    if (at_nodes) {
      evaluate(evaluator, inputs, set.corrected ? odd : even, energies, count);
    } else {
      evaluate(evaluator, inputs, point_forces, energies, count);
      blend(1, even, set.weight * (1 - set.odd_share), point_forces, even, count);
      blend(1, odd, set.weight * set.odd_share, point_forces, odd, count);
    }
    if (energy != nullptr) add_rows(energies, set.rows, lanes(), set.weight / cells, batch_->duration(), energy);
  }
  // The cell width times the first function's height is twice its integral over the cells.
  alignas(64) PerLane factor;
  multiply((at_nodes ? 4.0 / 3 : 1) * 2 / cells, root_mass_.data(), factor.data(), lanes());
  analyse(grid_, forces, at_nodes ? 0.5 : 1, factor.data(), gradient);
}

void BatchTarget::estimate(const Motion& motion, const double* coordinate, const double* uniform, double* result) {
  pacer_.spend(kMostLanes);
  alignas(64) PerLane cell;
  alignas(64) PerLane force;
  if (!other_states().empty()) cell.fill(0);
  draw_points(paths(), motion, coordinate, uniform, {cell.data(), value_.data(), correction_.data(), mass_.data()});
  const std::size_t first = std::countr_zero(motion.wanted) / kGroup * kGroup;
  const std::size_t count = std::min(lanes(), whole_groups(std::bit_width(motion.wanted))) - first;
  Inputs inputs;
  inputs[state_] = value_.data();
  for (const std::size_t other : other_states()) {
    interpolate_nodes(grid_, nodes_of(other), cell.data(), scratch_of(other).lower);
    inputs[other] = scratch_of(other).lower;
  }
  Inputs moved;
  tile_inputs(inputs, first, moved);
  for (std::size_t input = 0; input < kStepInputs; ++input) moved[action_.states() + input] += first;
  moved[action_.states() + kCorrection] = &correction_[first];
  double* output = force.data();
  bound_->nodes(state_).corrected_force.evaluate({moved.data(), &output}, count);
  multiply_each(force.data(), &mass_[first], result + first, count);
}

void BatchTarget::estimate_all(const double* position, const double* uniform, double* result) {
  double* corrections = work_.data();
  double* masses = corrections + capacity_;
  double* forces = masses + capacity_;
  alignas(64) PerLane coordinate;
  alignas(64) PerLane cell;
  synthesise_own(position, nodes_of(state_));
  for (std::size_t index = 0, start = 0; index < dimension(); ++index, start += lanes()) {
    std::fill_n(coordinate.begin(), lanes(), static_cast<double>(index));
    draw_points(paths(), {}, coordinate.data(), uniform + start,
                {cell.data(), nullptr, corrections + start, masses + start});
    const auto take = [&](std::size_t state) {
      interpolate_nodes(grid_, nodes_of(state), cell.data(), scratch_of(state).lower + start);
    };
    take(state_);
    for (const std::size_t other : other_states()) take(other);
  }
  Inputs inputs;
  Inputs moved;
  for (std::size_t state = 0; state < action_.states(); ++state) inputs[state] = scratch_of(state).lower;
  const std::size_t count = dimension() * lanes();
  const std::size_t tiled = std::min(kTile, grid_.last_start());
  for (std::size_t start = 0; start < count; start += tiled) {
    tile_inputs(inputs, start, moved);
    moved[action_.states() + kCorrection] = corrections + start;
    double* output = forces + start;
    bound_->nodes(state_).corrected_force.evaluate({moved.data(), &output}, std::min(tiled, count - start));
  }
  multiply_each(forces, masses, result, count);
}

void BatchTarget::bound(const double* box_lower, const double* box_upper, double* lower, double* upper) {
  // No basis function is negative, so the box's corners give the tube.
  const Bounds tube{work_.data(), &work_[capacity_]};
  const Bounds forces{&work_[2 * capacity_], &work_[3 * capacity_]};
  synthesise_own(box_lower, tube.lower);
  synthesise_own(box_upper, tube.upper);
  if (action_.kind == ActionKind::kFourthOrder) {
    bound_at_nodes(tube, forces);
  } else {
    bound_on_cells(tube, forces);
  }
  bound_estimates(paths(), forces, {lower, upper});
}

void BatchTarget::bound_at_nodes(Bounds tube, Bounds forces) {
  Inputs lower;
  Inputs upper;
  for (const PointSet& set : point_sets_[grid_.level]) {
    const std::size_t start = set.corrected ? grid_.odd_start() : set.first_even_row * lanes();
    const Bounds own{tube.lower + start, tube.upper + start};
    hull(own, own, own, set.rows * lanes());
    lower[state_] = own.lower;
    upper[state_] = own.upper;
    for (const std::size_t other : other_states()) lower[other] = upper[other] = nodes_of(other) + start;
    const BoundAction::Nodes& programs = bound_->nodes(state_);
    enclose(set.corrected ? programs.corrected_force : programs.force, lower, upper,
            {forces.lower + start, forces.upper + start}, set.rows * lanes());
  }
}

void BatchTarget::bound_on_cells(Bounds tube, Bounds forces) {
  const std::size_t count = grid_.last_start();
  const Bounds pairs{forces.lower + grid_.odd_start(), forces.upper + grid_.odd_start()};
  Inputs lower;
  Inputs upper;
  for (const std::size_t even : {std::size_t{0}, lanes()}) {
    const auto cover = [&](std::size_t state, Bounds nodes) {
      const Bounds cells = scratch_of(state);
      hull({nodes.lower + even, nodes.upper + even}, {nodes.lower + grid_.odd_start(), nodes.upper + grid_.odd_start()},
           cells, count);
      lower[state] = cells.lower;
      upper[state] = cells.upper;
    };
    cover(state_, tube);
    for (const std::size_t other : other_states()) cover(other, {nodes_of(other), nodes_of(other)});
    enclose(bound_->nodes(state_).force, lower, upper, even == 0 ? pairs : forces, count);
  }
  hull(pairs, forces, pairs, count);
}

}  // namespace bridgefit
