#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "engines/bridge/segments/paths.hpp"
#include "paths/stretches.hpp"

namespace bridgefit {

// Draws each state midway between two nodes, from the action's Gaussian approximation about the straight line.
// Its inputs are the line's middle in each state, a standard normal number for each state, and the nodes' distance.
Program infill_program(const Action& action);

// Reads paths on the user's scale. Times that the paths' own nodes do not reach are filled in at random.
class PathReader {
 public:
  // The paths must outlive the object and keep their levels. No two stretches share a segment.
  PathReader(const Paths& paths, const Program& infill, const std::vector<Stretch>& stretches, bool with_odd_nodes);

  // The stretches follow one another, each with both its ends.
  const std::vector<double>& times() const { return times_; }
  // Where each stretch starts in them, and then their number.
  const std::vector<std::size_t>& starts() const { return starts_; }
  // [state][time], of the paths as they now are. It holds until the next call, and may be padded.
  const std::vector<Column>& read(StreamKey key);

 private:
  struct LanePlace {
    std::size_t lane;
    std::size_t start;
    int level;
    Segments::Place place;
  };

  int known_level(const Batch& batch) const { return batch.grid.level + (with_odd_nodes_ ? 1 : 0); }
  void add_segment(const Batch& batch, const LanePlace& placement);
  void copy_nodes(const Batch& batch, const std::vector<LanePlace>& placements);
  void fill_in(const std::vector<std::size_t>& holes, std::size_t reach, Random& random);

  const Paths& paths_;
  bool with_odd_nodes_;
  Evaluator infill_;
  Evaluator to_states_;
  std::vector<double> times_;
  std::vector<std::size_t> starts_;
  std::vector<std::vector<LanePlace>> placements_;  // for each batch
  // The times to fill in, by the logarithm of their distance from the two known ones.
  std::array<std::vector<std::size_t>, kHighestLevel + 1> holes_;
  Column margins_;
  Column batch_nodes_;
  std::vector<Column> nodes_;
  std::vector<Column> values_;
  std::vector<Column> work_;
};

}  // namespace bridgefit
