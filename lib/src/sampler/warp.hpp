#pragma once

#include <array>
#include <span>
#include <vector>

#include "support/archive.hpp"
#include "support/matrix.hpp"

namespace bridgefit {

// A change of coordinates that straightens a funnel or a curved ridge along one axis. The axis's new coordinate runs
// along a table of knots, and each other one is a normal score given the axis. Cubic B-splines join the knots.
class Warp {
 public:
  // A normal approximation of the density where the axis has one value.
  struct Knot {
    std::vector<double> centre;
    Matrix root;  // lower triangular; the axis has the row and the column of the identity
    double log_mass = 0;
  };
  // The knots' distance in the new coordinate.
  static constexpr double kSpacing = 0.5;

  // The identity.
  Warp() = default;
  // The knots rise along the axis, and the one numbered `origin` gets the coordinate 0.
  Warp(std::size_t axis, const std::vector<Knot>& knots, std::size_t origin);

  bool is_identity() const { return table_.empty(); }

  // From straight coordinates to the density's own. Gives the log Jacobian. This and the next do not allocate.
  double apply(std::span<const double> straight, std::span<double> point) const;
  // Turns a gradient at the point into one in straight coordinates, and adds the log Jacobian's.
  void pull_back(std::span<const double> straight, std::span<double> gradient) const;
  std::vector<double> undone(std::vector<double> point) const;

  // Of a density in that many dimensions.
  void list_fields(Archive& field, std::size_t size);

 private:
  // The spline at one place, and its first two derivatives.
  class Blend;

  std::size_t axis_ = 0;
  double origin_ = 0;
  std::vector<std::vector<double>> table_;  // [knot]: the centre, and then the root's rows
};

}  // namespace bridgefit
