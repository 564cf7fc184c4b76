#pragma once

#include <vector>

#include "bridgefit/density.hpp"
#include "sampler/target.hpp"
#include "support/lanes.hpp"

namespace bridgefit {

// A caller's density in the first lane. The other lanes hold standard Gaussians.
class DensityTarget final : public EventTarget {
 public:
  // The density must outlive the object. Throws InputError.
  explicit DensityTarget(const Density& density);

  std::size_t dimension() const override { return density_.dimension; }
  std::size_t lanes() const override { return kGroup; }
  std::size_t used_lanes() const override { return 1; }
  void gradient(const double* position, double* gradient, double* energy) override;
  void estimate(const Motion& motion, const double* coordinate, const double* uniform, double* result) override;
  void bound(const double* box_lower, const double* box_upper, double* lower, double* upper) override;
  void derivative(const Motion& motion, const double* coordinate, double* result) override;
  void estimate_all(const double* position, const double* uniform, double* result) override;
  std::size_t strata(std::size_t /*coordinate*/) const override { return density_.estimate ? 8 : 1; }
  std::span<const std::uint32_t> neighbours(std::size_t coordinate, std::uint32_t* room) const override;
  bool take_hessian() override { return density_.gaussian; }
  void hessian_row(std::span<const std::uint32_t> neighbours, std::size_t lane, double* row) const override;

 private:
  void link_neighbours();
  void measure_hessian();
  void take_first_lane(const double* values, std::vector<double>& point) const;
  // The derivative, or with a uniform number its estimate, less the standard Gaussian's.
  double slope(Density::Point point, std::size_t coordinate, const double* uniform) const;
  double slope(const Motion& motion, std::size_t coordinate, const double* uniform);
  std::pair<double, double> gaussian_bound(std::size_t coordinate) const;

  const Density& density_;
  std::vector<std::vector<std::uint32_t>> neighbours_;  // empty stands for all
  std::vector<std::vector<double>> hessian_;            // of a Gaussian's energy, in the order of neighbours_
  std::vector<double> at_zero_;                         // its gradient
  std::vector<double> point_;
  std::vector<double> corner_;
  std::vector<double> sparse_;  // NaN between calls
};

}  // namespace bridgefit
