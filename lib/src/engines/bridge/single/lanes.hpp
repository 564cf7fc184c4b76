#pragma once

#include <memory>
#include <vector>

#include "bridgefit/bridge.hpp"
#include "engine/bias.hpp"
#include "engines/bridge/segments/levels.hpp"
#include "engines/bridge/segments/path_reader.hpp"
#include "model/fixed_model.hpp"

namespace bridgefit {

// What measurements of the paths have shown of their grid.
struct GridMeasurements {
  std::vector<double> log_ratios;           // for each measurement and lane
  std::vector<std::vector<double>> values;  // [marginal][measurement and lane]
  double touches = 0;                       // of a boundary, summed

  // The largest shift of a marginal's mean or sd, in its sd.
  double bias() const;
  // Whether a path comes within the unresolved margin of a boundary often enough to matter.
  bool near_boundary() const;
};

// Copies of a bridge's two ends, as data, and its action.
struct BridgeProblem {
  BridgeProblem(FixedModel model, const BridgeOptions& options, std::size_t copies);

  Data data;
  Segments segments;
  Action action;
};

// Independent copies of one bridge, at one level, each in a lane. Make and use it within one arena.
class BridgeLanes {
 public:
  // Straight lines. A sweep runs for the sampler's clock.
  BridgeLanes(FixedModel model, const BridgeOptions& options, const SamplingOptions& settings, std::size_t lanes,
              double clock, Monitor monitor = {});

  void set_level(int level);
  void set_clock(double clock) { paths_.set_clock(clock); }
  SamplerCounts sweep(bool adapting);

  // The times inside the bridge at which marginals are taken.
  const std::vector<double>& marginal_times() const { return marginal_times_; }
  std::size_t marginals() const { return marginal_times_.size() * action_.states(); }
  // [marginal][lane], where marginals run by time and then by state. It holds until the next call.
  const std::vector<double>& read_marginals();
  std::vector<double> path_times() const;
  // Of some lanes. The chain and the draw are left at zero.
  std::vector<BridgePath> read_paths(const std::vector<std::size_t>& lanes);
  void measure(GridMeasurements& measurements);
  void measure(LevelChooser& chooser) const { chooser.measure(grid_.roughness, paths_); }

  const Action& action() const { return action_; }
  const Paths& paths() const { return paths_; }
  std::size_t size() const { return problem_.segments.size(); }
  int level() const { return paths_.levels().front(); }
  // Whether the marginals stand at nodes whose law has the action's full order.
  bool marginals_at_nodes() const;

 private:
  int node_level() const { return level() + (action_.kind == ActionKind::kTruncated ? 1 : 0); }
  void make_readers();
  StreamKey infill_key() const { return key_.child(sweeps_).child(1); }

  BridgeProblem problem_;
  const Action& action_ = problem_.action;
  Program infill_;
  GridDiagnostics grid_;
  StreamKey key_;
  std::uint64_t sweeps_ = 0;
  Paths paths_;
  std::unique_ptr<PathReader> marginal_reader_;
  std::unique_ptr<PathReader> path_reader_;
  std::vector<double> marginal_times_;
  std::vector<double> marginal_values_;
};

}  // namespace bridgefit
