#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "paths/action.hpp"
#include "paths/green/exact_law.hpp"
#include "paths/radial_step.hpp"
#include "support/lanes.hpp"
#include "support/monitor.hpp"
#include "support/random.hpp"

namespace bridgefit {

// A model compiled for forward paths. It holds no parameter values, so threads share it.
struct ForwardModel {
  // The reference point's longest duration is made infinite.
  ForwardModel(Sde confined, ReferencePoint reference, Monitor caller = {});

  Monitor monitor;
  Action action;
  Program drift;       // from the coordinates to their drifts
  Program to_states;   // from the coordinates
  Program user_drift;  // from the first coordinate, where there is but one
  Program user_diffusion;
  Program ends;                     // each coordinate's lower and upper end, for those that it has
  std::optional<ScalarSde> scalar;  // where there is but one state
};

// One internal step of one path, in the Lamperti scale: each state has unit noise there, and rises with the user's.
struct ForwardStep {
  std::size_t path;
  double start;  // since the call of advance()
  double length;
  std::span<const double> from;  // [state]
  std::span<const double> to;
};

// Up to kMostLanes paths at one set of parameters. The object is working memory for one thread.
//
// Heun's steps have weak order two in the chart. Each path has its own clock, and chooses a step's length before it
// draws the noise, from bounds on the drift over the step's reach. Near an end of the range it takes radial steps.
// A wall pushes a step back by as much as its Brownian bridge passed it. A single state that has taken many steps, and
// that nobody observes, draws the rest of the duration from its exact law.
// A path depends only on its start, its stream and the durations, not on the paths beside it.
class ForwardPaths {
 public:
  using Observer = std::function<void(const ForwardStep&)>;

  // The model must outlive the object. No internal step is longer than `longest_step`.
  ForwardPaths(const ForwardModel& model, std::span<const double> parameters, double longest_step = kInfinity);

  // Call start() next.
  void bind(std::span<const double> parameters);
  // `values` is [path][state], inside the range. Path i draws from key.child(first_stream + i).
  void start(std::span<const double> values, StreamKey key, std::uint64_t first_stream = 0);
  // These throw LaneFailure if a path explodes, or needs too many steps.
  void advance(double duration, const Observer& observer = {});
  void advance(std::span<const double> durations, const Observer& observer = {});  // one for each path

  std::size_t size() const { return lanes_.size(); }
  // On the user's scale, and inside the range. A path that an end absorbs stays within rounding of it.
  double value(std::size_t path, std::size_t state) const { return values_[state * kMostLanes + path]; }
  // A point [state] of the range, in the scale of ForwardStep.
  std::vector<double> lamperti(std::span<const double> point) const;

 private:
  // The most for a step's length times the drift's slope. A rate and a variance are then off by its square over 6
  // and 4.
  static constexpr double kMostStiffness = 0.04;
  // In a step's sd: how far the drift is bounded, and how near an end must be for a radial step.
  static constexpr double kReach = 2;
  static constexpr double kNear = 5;
  // A drift may fit no radial one at any scale. So steps of this share of the duration need not fit.
  static constexpr double kFinestShare = 1e-4;

  struct Lane {
    Random random;
    double proposal = kInfinity;  // for the next step's length
    double duration = 0;
    double elapsed = 0;
    double step = 0;  // in this round; 0 for a path that waits
    bool last = false;
    bool done = false;
    double error_ratio = 0;  // the step's error over its tolerance; above 1 it is too long
  };
  struct End {
    double place;  // may be infinite
    double inward;
    std::optional<bool> at_infinity;  // whether the user's state is
    bool is_wall = false;
  };
  // The law of the distance from an end after a step, on the user's scale.
  struct Matched {
    double end;
    double mean;  // negative below an upper end
    double variance;
  };
  struct Radial {
    End* end = nullptr;  // null for a step of Heun's
    RadialDrift drift;
    bool absorbs = false;
    std::optional<Matched> matched;  // takes the radial step's place
  };

  void evaluate(const Evaluator& evaluator, const Column& inputs, Column& outputs, std::size_t count) const;
  void round(const Observer& observer);
  void leap();
  void propose(std::size_t path);
  double fit_radial(std::size_t path, std::size_t state, End& end);
  double fit_matched(std::size_t path, const End& end, std::span<const double> distances);
  double place_of(double value);
  void enclose_drift();
  void judge(std::size_t path);
  void predict(std::size_t path);
  void reflect(std::size_t path);
  void correct(std::size_t path, const Observer& observer);
  void probe(const Evaluator& evaluator, std::size_t path, std::size_t state, const End& end,
             std::span<const double> distances);
  bool lies_at_infinity(std::size_t path, std::size_t state, End& end);
  double kept_inside(std::size_t state, double coordinate) const;
  void fill_values();
  [[noreturn]] void fail(std::size_t path, const std::string& cause, const std::string& hint) const;
  [[noreturn]] void explode(std::size_t path) const;

  const ForwardModel& model_;
  Pacer pacer_{model_.monitor};
  std::size_t states_;
  double longest_step_;
  BoundAction action_;
  Evaluator drift_;
  Evaluator to_states_;
  Evaluator user_drift_;
  Evaluator user_diffusion_;
  Evaluator find_ends_;
  std::optional<ExactLaw> law_;
  double scale_ = 0;
  std::vector<End> ends_;  // [state][lower, upper]
  std::vector<Lane> lanes_;
  // These are [state][kMostLanes].
  std::vector<Radial> radial_;
  Column position_, values_, slope_, trial_, trial_slope_, lower_, upper_, least_slope_, most_slope_, probes_, probed_;
  Column placed_;  // the outputs of Action::to_chart
};

}  // namespace bridgefit
