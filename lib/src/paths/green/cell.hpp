#pragma once

#include <array>

#include "paths/green/coefficients.hpp"

namespace bridgefit {

// One stretch of the state's range, and the solutions there of  diffusion^2/2 f'' + drift f' = lambda f.
//
// In the cell's own coordinate, from 0 to 1, that is  f' = scale * flux  and  flux' = lambda * speed * f, with Feller's
// densities of scale and speed. The scale is 1 at the start, and lambda is in a given unit of time. The solutions are
// power series in lambda, whose terms are iterated integrals of the two densities.
struct Cell {
  static constexpr std::size_t kNodes = 5;
  static constexpr std::size_t kTerms = 5;
  using Nodes = std::array<double, kNodes>;
  using Series = std::array<double, kTerms>;

  // Gives the width over the most that keeps the cell accurate; infinite where the formulas are undefined. The cell is
  // complete only if that is at most 1. `longest` is in the Lamperti scale, over the root of the time's unit.
  double fit(const Coefficients& coefficients, double from, double to, double time_unit, double longest,
             double refinement);

  double width() const { return end - start; }
  double log_density_at(double share) const;
  double resistance() const { return value_by_flux[0]; }
  double mass() const { return flux_by_value[1]; }

  double start = 0;
  double end = 0;
  // The value and the flux at the end, by those at the start.
  Series value_by_value{};
  Series value_by_flux{};
  Series flux_by_value{};
  Series flux_by_flux{};
  // At the two ends: f'' = lambda * inertia * f - tilt * f'.
  std::array<double, 2> inertia{};
  std::array<double, 2> tilt{};
  double climb = 0;  // the tilt's integral
  double end_scale = 1;
  double length = 0;    // as `longest`
  Nodes log_density{};  // of speed by the state, as a polynomial in the cell's coordinate
};

}  // namespace bridgefit
