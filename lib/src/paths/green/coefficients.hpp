#pragma once

#include <span>

#include "formula/program.hpp"
#include "model/sde.hpp"

namespace bridgefit {

// A model of one state, compiled for meshes. It holds no parameter values, so threads share it.
struct ScalarSde {
  // `values` is the hull of the points that matter.
  ScalarSde(const Sde& confined, Interval values);

  Interval hull;
  Interval range;
  Program formulas;    // from the state to the drift and the diffusion
  ScalarProgram ends;  // the walls, then the zeros of the formulas that move with the parameters
  std::size_t walls;
  std::size_t zeros = 0;
  bool walls_are_ordered;  // both move, so the first is taken for the lower
};

// The drift, the diffusion and the ends of the range, at given parameters.
class Coefficients {
 public:
  struct End {
    double place;  // may be infinite
    bool is_wall = false;
  };

  // The model must outlive the object.
  explicit Coefficients(const ScalarSde& sde) : sde_(sde), formulas_(sde.formulas) {}

  // False if the range does not hold the hull.
  bool bind(std::span<const double> parameters);

  // `side` is -1 for the lower end and 1 for the upper.
  const End& end(int side) const { return side < 0 ? lower_ : upper_; }
  // The least distance from that end at which the formulas keep enough digits.
  double least_distance(int side) const;
  // The nearest point that leaves room for a few cells before each end.
  double clamped(double value) const;
  double centre() const { return sde_.hull.lower / 2 + sde_.hull.upper / 2; }
  // Each array holds kGroup numbers.
  void evaluate(const double* states, double* drifts, double* diffusions) const;

 private:
  const ScalarSde& sde_;
  Evaluator formulas_;
  End lower_{-kInfinity};
  End upper_{kInfinity};
};

}  // namespace bridgefit
