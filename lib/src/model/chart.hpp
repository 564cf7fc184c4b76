#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/sde.hpp"

namespace bridgefit {

// One state y in a coordinate w whose diffusion does not depend on the state.
struct Axis {
  Expr coordinate;            // the symbol w
  Expr forward;               // w, in the state
  Expr inverse;               // the state, in w
  double direction = 1;       // the sign of dw/dy
  std::optional<Expr> lower;  // the ends of w's range; uniform
  std::optional<Expr> upper;
};

// The Lamperti map, as w / scale. Keeping the scale apart leaves most charts free of parameters.
struct Chart {
  std::vector<Axis> axes;
  Expr scale;
  bool linear = false;
  // Whether the chart depends on the parameters, so that the observations move in it.
  bool moves() const { return axes.front().forward.node().has_parameter; }
};

// Where the data lie, and where the parameters are expected.
struct Anchor {
  std::vector<double> centre;   // a value inside each state's range
  std::vector<Interval> hull;   // of each state's values
  double longest_duration = 0;  // of a bridge; infinite for paths that may go anywhere
  std::vector<double> parameters;
};

// For a confined model. The chart is centred on the anchor, so that data far from zero keep their digits.
Chart make_chart(const Sde& sde, const Anchor& anchor);

}  // namespace bridgefit
