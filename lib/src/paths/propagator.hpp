#pragma once

#include "formula/circuit/machine.hpp"
#include "formula/scalar_program.hpp"
#include "paths/dynamics.hpp"
#include "paths/forcing.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// Any model's equations, compiled for forward paths. It holds no parameter values, so threads share it.
struct Propagation {
  // The model must outlive the object.
  Propagation(const StateSpace& stated, const Dynamics& dynamics);

  const StateSpace& model;
  Linkage linkage;
  Registers parameters;  // the shared ones, then those that vary
  Registers point;
  Registers span;  // the time, the step's length, its parity, the inputs and their slopes
  Registers noise;
  Registers rate;
  Routine find_rate;
  Routine step;
  // In a gap. A path that needs more fails.
  std::size_t least_steps = 1;
  std::size_t most_steps = 20'000'000;

  // These take the parameters, the states, the inputs, the time and the gap.
  std::vector<ScalarProgram> populations;   // the arguments of each law
  std::vector<ScalarProgram> starts;        // [state]
  std::vector<ScalarProgram> observations;  // [column]
  std::vector<ScalarProgram> jumps;
  ScalarProgram to_coordinates;
  ScalarProgram to_states;  // takes the coordinates in the states' places
  // The inputs that each jump's amount holds, and the states in the order of their starts.
  std::vector<std::vector<std::size_t>> jump_inputs;
  std::vector<std::size_t> start_order;
  std::vector<bool> needs_gap;  // [column]
};

// A path that cannot go on.
struct PathFailure {
  std::string cause;
};

// Paths of one series through its rows, each with its own parameters, clock and random stream. A path depends on
// those alone, not on the paths beside it. It is working memory for one thread.
class Propagator {
 public:
  static constexpr std::size_t kLanes = kGroup;

  // Both must outlive the object.
  Propagator(const Propagation& propagation, const Forcing& forcing, Monitor monitor = {}, std::size_t first_row = 0);

  // Adds a path at the first row. Varying parameters that are empty, and states that are empty or NaN, are drawn from
  // their laws.
  void add(std::span<const double> shared, std::span<const double> varying, std::span<const double> states,
           StreamKey key);
  // Jumps, and goes on to the next row.
  void advance();

  std::size_t size() const { return paths_.size(); }
  std::span<const double> states(std::size_t path) const {
    return std::span(paths_[path].values).subspan(first_state_, model_.states.size());
  }
  std::span<const double> varying(std::size_t path) const {
    return std::span(paths_[path].values).subspan(model_.parameters.size(), model_.varying.size());
  }
  // As StateSpace::symbols() lists them.
  std::span<const double> values(std::size_t path) const { return paths_[path].values; }
  // A draw of a column at the present row. NaN if it needs a gap and there is none, or the path has failed.
  double observe(std::size_t path, std::size_t column);
  // A path that has failed stays where it was.
  const std::optional<PathFailure>& failure(std::size_t path) const { return paths_[path].failure; }

  // Called after each step of a path, with its states before and after, and the step's length.
  std::function<void(std::size_t path, std::span<const double> from, std::span<const double> to, double length)>
      on_step;

 private:
  struct Path {
    Random random;
    std::vector<double> values;  // as the scalar programs take them
    std::optional<PathFailure> failure;
    double elapsed = 0;  // in this gap
    std::size_t steps = 0;
  };

  void set_row(Path& path, bool takes_cells) const;
  double draw(Path& path, const Law& law, const ScalarProgram& arguments, const Statement& source);
  void jump(Path& path) const;
  void cross_gap(double gap);
  bool choose_step(std::size_t lane, double gap);
  void take_point(std::size_t lane);
  void fail(Path& path, const std::string& cause) const;

  const Propagation& propagation_;
  const StateSpace& model_;
  const Forcing& forcing_;
  Pacer pacer_;
  std::size_t first_state_;
  std::size_t row_;
  Machine machine_;
  std::vector<Path> paths_;
};

}  // namespace bridgefit
