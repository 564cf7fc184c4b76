#pragma once

#include "engines/hidden/engine.hpp"
#include "engines/hidden/grid_error.hpp"
#include "engines/hidden/joint_step.hpp"
#include "engines/hidden/path_step.hpp"
#include "engines/hidden/path_values.hpp"
#include "engines/hidden/population.hpp"
#include "engines/hidden/shared_step.hpp"

namespace bridgefit {

// The state of one chain, and the Gibbs sweep over it. Make and use it within one arena.
class HiddenChain {
 public:
  // Starts near one of the engine's modes, apart from the other chains. The engine must outlive the object.
  HiddenChain(const HiddenEngine& hidden, std::size_t index);

  // The paths' innovations, then each series' own parameters, then the shared ones; of the first two, those that the
  // model has. Once the joint step is adopted, it takes most sweeps. Throws RunError.
  NutsInfo sweep(bool adapting);

  // A new draw of the states that stand for varying parameters: [series][parameter].
  std::vector<double> constant_states(StreamKey key);
  // For a linear normal model, a new draw given the parameters.
  PathPoints path(StreamKey key);
  GridError measure_error(StreamKey key) {
    return bridgefit::measure_error(wide_, latents_, shared.point(), shared.scales(), key);
  }
  std::vector<double> parameters() const { return engine.space().constrained(shared.point()); }
  SeriesValues series_values() { return bridgefit::series_values(narrow_, latents_, shared.point()); }
  // On the user's scale: the states at each row of that path, and a path with the times between the rows.
  std::vector<double> row_states(const PathPoints& path) {
    return states_at(narrow_, latents_, shared.point(), path, timeline().row_stages);
  }
  std::vector<Series> whole_path(StreamKey key);
  // For a linear normal model: a new path on the grid of other latents.
  std::vector<Series> drawn_on(Latents latents, const Panel& panel, StreamKey key);
  const Timeline& timeline() const { return *latents_.timeline; }

  // These change the guides, and not the path or the parameters. `centre` has the shared ones' typical coordinates.
  static constexpr std::size_t kPathsToFit = 16;
  void fit_reference(const std::vector<PathPoints>& paths, std::span<const double> centre);
  void fit_population(std::span<const double> numbers, std::span<const double> centre);
  // Of the present state, for the joint step. The shared step must be able to propose.
  double log_weight() { return joint_step_.log_weight(shared, latents_, log_density_); }
  // Ends warm-up, and adopts the joint step if it suits. `log_weights` are of the last window's states.
  void tune_joint_step(std::span<const double> log_weights);
  bool uses_joint_step() const { return joint_step_.proposals > 0; }
  // Draws a path anew on that grid. Throws RunError if the memory is not there.
  void set_steps(std::vector<std::uint32_t> steps);

  void list_fields(Archive& field);

  const HiddenEngine& engine;
  const Programs& programs;

 private:
  std::vector<double> starting_point(const Mode& mode, const Warp& warp);
  void draw_first_path();
  bool is_finite(std::span<const double> point);
  StreamKey next_stream() { return key_.child(++updates_); }

  StreamKey key_;
  std::uint64_t updates_ = 0;
  Measure what_;
  Latents latents_;
  Walkers narrow_;  // for one point
  Walkers wide_;    // for a gradient
  Walkers proposers_;
  PathStep path_step_;
  JointStep joint_step_;
  int joint_sweeps_left_ = 0;
  double log_density_ = 0;  // after the last sweep

 public:
  SharedStep shared;
};

}  // namespace bridgefit
