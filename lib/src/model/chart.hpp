#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "formula/algebra.hpp"
#include "model/sde.hpp"

namespace bridgefit {

struct NumericalMap;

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
  std::vector<std::size_t> parameters;  // those on which the coordinates depend
  // Where there is no closed form, the formulas look up its tables. Axis::inverse then has no derivative in the
  // parameters; take it at perturbed(w) to give it one.
  std::shared_ptr<const NumericalMap> numerical;

  // Whether the observations move in the chart.
  bool moves() const { return !parameters.empty(); }
  // Of a linear chart: the state at which the coordinate is zero.
  double origin(std::size_t state) const;
  // Puts a formula in the states into the coordinates.
  Replacements inverses(const Sde& sde) const;
  Expr perturbed(Expr coordinate, const Sde& sde) const;
};

// Where the data lie, and where the parameters are expected.
struct ReferencePoint {
  std::vector<double> centre;   // a value inside each state's range
  std::vector<Interval> hull;   // of each state's values
  double longest_duration = 0;  // of a bridge; infinite for paths that may go anywhere
  std::vector<double> parameters;
  bool tabulate = false;  // even where there is a closed form, so that the two can be compared
};

// The drift b of a state in the Lamperti scale, in the states themselves.
Expr lamperti_drift(const Sde& sde, std::size_t state);

// For a confined model. The chart is centred on the reference point, so that data far from zero keep their digits.
Chart make_chart(const Sde& sde, const ReferencePoint& reference);

}  // namespace bridgefit
