#pragma once

#include "engines/bridge/transition/law.hpp"

namespace bridgefit {

// The path of least cost across each segment, about which its bridge is integrated out. The cost is the action plus
// the squared steps over twice the cell width. Any path would give the same integral; this one makes it cheap.
class LikeliestPaths {
 public:
  // The segments must outlive the object.
  explicit LikeliestPaths(const Transitions& segments);

  // Damped Newton steps from the straight line, until the next would be shorter than `tolerance` sd.
  // The segments have been placed. No lane's result depends on another's.
  void find(const BoundLaw& law, double tolerance);

  const double* at(std::size_t node, std::size_t state = 0) const { return path_[node * in_.states + state]; }
  const double* energy(std::size_t node) const { return terms_[node * (2 * in_.states + 1)]; }
  const PerLane& cost() const { return cost_; }
  // At an inner node: 1/D in L D L', the cost's Hessian along one state times the cell width.
  const double* inverse_pivot(std::size_t node, std::size_t state) const {
    return inverse_pivots_[node * in_.states + state];
  }

  // Whether the cells are shorter than the time in which the drift draws paths together.
  bool is_resolved(std::size_t lane) const;

 private:
  void measure(const BoundLaw& law);
  // Gives the step's squared length in sd.
  PerLane solve_for_step();

  const Transitions& in_;
  LaneRows path_;
  LaneRows terms_;
  LaneRows inverse_pivots_;
  LaneRows newton_step_;
  LaneRows last_step_;
  PerLane cost_{};
};

// Adds each path's squared steps over twice the cell width. `path` is [node][state].
void add_step_costs(const Transitions& segments, const LaneRows& path, PerLane& cost);

}  // namespace bridgefit
