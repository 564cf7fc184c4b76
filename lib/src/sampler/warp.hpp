#pragma once

#include <span>
#include <vector>

#include "support/archive.hpp"
#include "support/matrix.hpp"

namespace bridgefit {

// A change of coordinates that straightens funnels and curved ridges, one in each layer. A layer's axis runs along a
// table of knots, and each other coordinate is a normal score given the axis. Cubic B-splines join the knots.
class Warp {
 public:
  // A normal approximation of the density where the axis has one value.
  struct Knot {
    std::vector<double> centre;
    Matrix root;  // lower triangular; the axis has the row and the column of the identity
    double log_mass = 0;
  };
  static constexpr std::size_t kMostDimensions = 12;

  // The knots rise along the axis, in the straight coordinates of the layers so far. The axis gets the mean 0 and the
  // sd 1 under their masses.
  void add_layer(std::size_t axis, const std::vector<Knot>& knots);
  bool is_identity() const { return layers_.empty(); }

  // From straight coordinates to the density's own. Gives the log Jacobian. This and the next do not allocate.
  double apply(std::span<const double> straight, std::span<double> point) const { return apply(straight, point, 0); }
  // Turns a gradient at the point into one in straight coordinates, and adds the log Jacobian's.
  void pull_back(std::span<const double> straight, std::span<double> gradient) const;
  std::vector<double> undone(std::vector<double> point) const;

  // Of a density in that many dimensions.
  void list_fields(Archive& field, std::size_t size);

 private:
  struct Layer {
    std::size_t axis = 0;
    // In knots: where the straight coordinate is 0, and its unit.
    double origin = 0;
    double unit = 1;
    std::vector<std::vector<double>> table;  // [knot]: the centre, and then the root's rows

    void list_fields(Archive& field);
  };
  // A layer's spline at one place, and its first two derivatives.
  class Blend;

  // Only the layers from `first` on.
  double apply(std::span<const double> straight, std::span<double> point, std::size_t first) const;

  std::vector<Layer> layers_;
};

// A density at several points of straight coordinates.
template <class Densities>
std::vector<double> warped(const Warp& warp, const Densities& log_densities,
                           const std::vector<std::vector<double>>& straight) {
  std::vector<std::vector<double>> points = straight;
  std::vector<double> log_jacobians;
  for (std::size_t i = 0; i < points.size(); ++i) log_jacobians.push_back(warp.apply(straight[i], points[i]));
  std::vector<double> values = log_densities(points);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += log_jacobians[i];
  return values;
}

}  // namespace bridgefit
