#include "engines/bridge/segments/path_reader.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace bridgefit {
namespace {

// Near a boundary the action is taken no nearer than this times the root of the nodes' distance.
constexpr double kInfillMargin = 0.5;

std::size_t steps_at(int level) { return std::size_t{1} << static_cast<unsigned>(level); }

}  // namespace

// Raising the middle by d adds about g' d H/2 + g'' d^2 H/6 to the action over a distance H.
Program infill_program(const Action& action) {
  const std::size_t states = action.states();
  const std::vector<Expr> inputs = action.sde.graph->new_inputs(2 * states + 1);
  const Expr distance = inputs.back();
  const std::vector<Expr> middle(inputs.begin(), inputs.begin() + static_cast<std::ptrdiff_t>(states));
  const Replacements clamped = action.formulas.clamp(middle, kInfillMargin * sqrt(distance));
  std::vector<Expr> nodes;
  for (std::size_t state = 0; state < states; ++state) {
    const Expr curvature = substitute(action.formulas.curvature(state), clamped);
    const Expr variance = distance / max(4 + curvature * square(distance) / 3, 2);
    const Expr shift = -0.5 * distance * variance * substitute(action.formulas.slope(state), clamped);
    nodes.push_back(middle[state] + action.chart.scale * (shift + sqrt(variance) * inputs[states + state]));
  }
  return {action.sde.parameters, inputs, nodes};
}

PathReader::PathReader(const Paths& paths, const Program& infill, const std::vector<Stretch>& stretches,
                       bool with_odd_nodes)
    : paths_(paths),
      with_odd_nodes_(with_odd_nodes),
      infill_(infill),
      to_states_(paths.action().action().to_states),
      starts_{0},
      placements_(paths.batches().size()),
      batch_nodes_(paths.capacity()) {
  std::vector<LanePlace> wanted;
  std::vector<std::uint32_t> numbers(paths.segments().size());  // in `wanted`, from 1
  for (const Stretch& stretch : stretches) {
    std::size_t start = starts_.back();
    for (std::size_t i = 0; i < stretch.levels.size(); start += steps_at(stretch.levels[i++])) {
      wanted.push_back({0, start, stretch.levels[i], paths.segments().place_of(stretch.first_segment + i)});
      numbers[stretch.first_segment + i] = static_cast<std::uint32_t>(wanted.size());
    }
    starts_.push_back(start + 1);
  }
  times_.resize(starts_.back());
  margins_.resize(whole_groups(times_.size()));
  for (std::size_t index = 0; index < placements_.size(); ++index) {
    const Batch& batch = paths.batches()[index];
    for (std::size_t lane = 0; lane < batch.used; ++lane) {
      if (numbers[batch.segments[lane]] == 0) continue;
      LanePlace& placement = placements_[index].emplace_back(wanted[numbers[batch.segments[lane]] - 1]);
      placement.lane = lane;
      add_segment(batch, placement);
    }
  }
  const std::size_t states = paths.action().action().states();
  nodes_.assign(states, Column(margins_.size()));
  values_ = nodes_;
  work_.resize(3 * states + 1);
}

void PathReader::add_segment(const Batch& batch, const LanePlace& placement) {
  const std::vector<double>& observed = paths_.segments().data().series[placement.place.series].times;
  const std::size_t steps = steps_at(placement.level);
  const std::size_t known_every = steps_at(std::max(placement.level - known_level(batch), 0));
  const double step = paths_.segments().duration(placement.place) / static_cast<double>(steps);
  const double margin =
      std::min(batch.step_input(kMarginInput)[placement.lane], PathFormulas::kMargin * std::sqrt(step));
  for (std::size_t i = 0; i < steps; ++i) {
    times_[placement.start + i] = observed[placement.place.observation] + step * static_cast<double>(i);
    margins_[placement.start + i] = margin;
    if (i % known_every != 0) holes_.at(std::countr_zero(i)).push_back(placement.start + i);
  }
  times_[placement.start + steps] = observed[placement.place.observation + 1];
}

const std::vector<Column>& PathReader::read(StreamKey key) {
  paths_.action().bind_other(infill_);
  paths_.action().bind_other(to_states_);
  for (std::size_t index = 0; index < placements_.size(); ++index) {
    if (!placements_[index].empty()) copy_nodes(paths_.batches()[index], placements_[index]);
  }
  Random random(key);
  for (int level = kHighestLevel; level >= 0; --level) {
    if (!holes_.at(level).empty()) fill_in(holes_.at(level), steps_at(level), random);
  }
  const std::size_t states = nodes_.size();
  std::array<const double*, kMostStates + kStepInputs> inputs{};
  std::array<double*, kMostStates> outputs{};
  for (std::size_t state = 0; state < states; ++state) {
    inputs[state] = nodes_[state].data();
    outputs[state] = values_[state].data();
  }
  inputs[states + kMarginInput] = margins_.data();
  to_states_.evaluate({inputs.data(), outputs.data()}, margins_.size());
  // The observations need neither the margin nor the chart's rounding.
  for (const std::vector<LanePlace>& placements : placements_) {
    for (const LanePlace& placement : placements) {
      for (std::size_t state = 0; state < states; ++state) {
        values_[state][placement.start] = paths_.segments().value(placement.place, state, 0);
        values_[state][placement.start + steps_at(placement.level)] =
            paths_.segments().value(placement.place, state, 1);
      }
    }
  }
  return values_;
}

void PathReader::copy_nodes(const Batch& batch, const std::vector<LanePlace>& placements) {
  for (std::size_t state = 0; state < nodes_.size(); ++state) {
    batch.fill_nodes(state, paths_.action().scale(), batch_nodes_.data());
    for (const LanePlace& placement : placements) {
      const int shared = std::min(placement.level, known_level(batch));
      const std::size_t own_stride = steps_at(placement.level - shared);
      const std::size_t node_stride = steps_at(batch.grid.level + 1 - shared);
      for (std::size_t i = 0; i <= steps_at(shared); ++i) {
        nodes_[state][placement.start + i * own_stride] =
            batch_nodes_[batch.grid.start_of(i * node_stride) + placement.lane];
      }
    }
  }
}

void PathReader::fill_in(const std::vector<std::size_t>& holes, std::size_t reach, Random& random) {
  const std::size_t states = nodes_.size();
  std::vector<double*> columns;
  for (Column& column : work_) {
    column.resize(whole_groups(holes.size()));
    columns.push_back(column.data());
  }
  for (std::size_t i = 0; i < holes.size(); ++i) {
    for (std::size_t state = 0; state < states; ++state) {
      columns[state][i] = (nodes_[state][holes[i] - reach] + nodes_[state][holes[i] + reach]) / 2;
      columns[states + state][i] = random.normal();
    }
    // Times far from zero may be too coarse to tell the nodes apart.
    columns[2 * states][i] = std::max(times_[holes[i] + reach] - times_[holes[i] - reach], 1e-100);
  }
  double* const* filled = &columns[2 * states + 1];
  infill_.evaluate({columns.data(), filled}, whole_groups(holes.size()));
  for (std::size_t state = 0; state < states; ++state) {
    for (std::size_t i = 0; i < holes.size(); ++i) nodes_[state][holes[i]] = filled[state][i];
  }
}

}  // namespace bridgefit
