#pragma once

#include "formula/algebra.hpp"
#include "model/state_space.hpp"

namespace bridgefit {

// A coordinate for one state in which its paths cannot leave the state's range.
struct StateChart {
  enum class Kind : std::uint8_t {
    kIdentity,
    kLogarithm,  // of the distance from the end, or of the ratio of the distances from both
    kRoot,       // of the distance, for an end that paths may reach; with two ends, the arcsine of a root
  };

  Kind kind = Kind::kIdentity;
  std::optional<Expr> lower;  // uniform
  std::optional<Expr> upper;
  Expr coordinate;
  Expr forward;  // the coordinate, in the state
  Expr inverse;  // the state, in the coordinate
};

// A model's SDE in the coordinates of its charts, with independent noises.
struct Dynamics {
  std::vector<StateChart> charts;
  std::vector<Expr> coordinates;
  std::vector<Expr> drift;
  std::vector<std::vector<Expr>> noise;  // [state][noise]
  bool is_additive = false;              // the noise does not depend on the coordinates
  bool is_linear = false;                // and the drift is affine in them

  // A formula of the states, in the coordinates.
  Expr in_charts(Expr formula) const;
  bool is_affine(Expr formula) const;

  // From the states to the distances from their ends, and from those to the coordinates.
  Replacements to_distances;
  Replacements to_coordinates;
};

// `known` has, for each state, a stretch of values that it is known to take, if any. A chart that would leave one of
// them out is not used, unless the formulas are undefined there.
Dynamics dynamics_of(const StateSpace& model, const std::vector<std::optional<Interval>>& known);

// Where the ends hold no parameter.
Interval range_of(const StateChart& chart);

}  // namespace bridgefit
