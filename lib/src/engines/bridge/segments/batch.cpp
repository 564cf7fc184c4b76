#include "engines/bridge/segments/batch.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "paths/basis.hpp"
#include "support/random.hpp"

namespace bridgefit {

Batch::Batch(const Action& action, const Segments& all, std::span<const std::uint32_t> members, int level)
    : grid{level, std::bit_ceil(whole_groups(members.size()))},
      used(members.size()),
      segments(members.begin(), members.end()),
      streams(grid.lanes),
      timing((2 + kStepInputs) * grid.lanes),
      values(2 * action.states() * grid.lanes),
      ends(2 * action.to_chart.tape().outputs * grid.lanes),
      coefficients(start_of(action.states())),
      auxiliary(coefficients.size()),
      tuning(action.states() * grid.lanes) {
  const std::size_t lanes = grid.lanes;
  segments.resize(lanes, members.back());
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const Segments::Place place = all.place_of(segments[lane]);
    const double length = all.duration(place);
    const std::array inputs = step_inputs(length / static_cast<double>(grid.cells()));
    streams[lane] = StreamKey(segments[lane]).value();
    timing[lane] = length;
    timing[lanes + lane] = std::sqrt(length);
    for (std::size_t input = 0; input < kStepInputs; ++input) timing[(2 + input) * lanes + lane] = inputs[input];
    for (std::size_t row = 0; row < 2 * action.states(); ++row) {
      values[row * lanes + lane] = all.value(place, row / 2, row % 2);
    }
  }
}

void Batch::place_ends(const BoundAction& action) {
  std::array<const double*, kMostStates> inputs;
  std::array<double*, kMostStates + kMostParameters> outputs;
  const std::size_t both = 2 * grid.lanes;
  for (std::size_t state = 0; state * both < values.size(); ++state) inputs[state] = &values[state * both];
  for (std::size_t output = 0; output * both < ends.size(); ++output) outputs[output] = &ends[output * both];
  action.to_chart().evaluate({inputs.data(), outputs.data()}, both);
}

void Batch::fill_nodes(std::size_t state, double scale, double* nodes, const double* others) const {
  alignas(64) PerLane peak;
  multiply(scale / 2, root_duration(), peak.data(), grid.lanes);
  std::copy_n(placed(state, 0), grid.lanes, nodes);
  std::copy_n(placed(state, 1), grid.lanes, nodes + grid.last_start());
  synthesise(grid, others != nullptr ? others : &coefficients[start_of(state)], peak.data(), nodes);
}

std::size_t most_lanes(int level) {
  constexpr std::size_t kCachedNodes = 1024;
  return std::clamp(kCachedNodes / Grid{level}.cells(), kGroup, kMostLanes);
}

void tile(const double* values, std::size_t lanes, double* tiled, std::size_t count) {
  for (std::size_t start = 0; start < count; start += lanes) std::copy_n(values, lanes, tiled + start);
}

}  // namespace bridgefit
