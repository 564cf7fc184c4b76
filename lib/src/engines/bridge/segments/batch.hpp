#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "paths/action.hpp"
#include "paths/segments.hpp"
#include "support/lanes.hpp"

namespace bridgefit {

// The paths of segments of one level, side by side. Lanes past `used` repeat the last segment and count for nothing.
struct Batch {
  // All coefficients are zero. place_ends() has yet to be called.
  Batch(const Action& action, const Segments& all, std::span<const std::uint32_t> members, int level);

  // Puts the observations into the chart.
  void place_ends(const BoundAction& action);
  // One state's nodes, in the chart: from its own coefficients, or from others.
  void fill_nodes(std::size_t state, double scale, double* nodes, const double* others = nullptr) const;

  const double* duration() const { return timing.data(); }
  const double* root_duration() const { return timing.data() + grid.lanes; }
  const double* step_input(std::size_t input) const { return timing.data() + (2 + input) * grid.lanes; }
  const double* observed(std::size_t state, std::size_t end) const { return &values[(2 * state + end) * grid.lanes]; }
  // `output` numbers those of Action::to_chart.
  const double* placed(std::size_t output, std::size_t end) const { return &ends[(2 * output + end) * grid.lanes]; }
  std::size_t start_of(std::size_t state) const { return state * grid.dimension() * grid.lanes; }

  Grid grid;
  std::size_t used;
  std::vector<std::uint32_t> segments;
  std::vector<std::uint64_t> streams;
  Column timing;
  Column values;
  Column ends;
  Column coefficients;  // [state][index][lane]
  Column auxiliary;     // [state][index][lane]. This and the tuning are the sampler's own; see LaneState
  Column tuning;        // [state][lane]
};

// The most lanes for a level, so that a batch's working memory stays in the cache.
std::size_t most_lanes(int level);

// Repeats a value for each lane until it fills `count`.
void tile(const double* values, std::size_t lanes, double* tiled, std::size_t count);

}  // namespace bridgefit
