#pragma once

#include "engines/hidden/walker.hpp"
#include "support/random.hpp"

namespace bridgefit {

// What the grid's steps take from the log likelihood, measured along one path.
struct GridError {
  std::vector<double> slopes;  // its gradient in the shared parameters' coordinates
  std::vector<double> gaps;    // each gap's part of it
};

// `scales` are about the coordinates' sd. The walkers have a lane for each coordinate if they can.
GridError measure_error(Walkers& walkers, const Latents& latents, std::span<const double> point,
                        std::span<const double> scales, StreamKey key);

// The surely largest shift of a mean, in sd, that an error with the measurements' mean gradient makes: the covariance
// of the quantity with that error. `points` are draws of the coordinates, and `quantities` the same draws on any scale.
struct ErrorShift {
  double size = 0;
  double error = 0;    // its standard error
  double scatter = 0;  // the largest sd of one measurement, over all quantities
};
ErrorShift shift_by(const std::vector<std::vector<double>>& measured_slopes,
                    const std::vector<std::vector<double>>& points, const std::vector<std::vector<double>>& quantities);

// The cheapest steps, no fewer in any gap, whose error is that share of the present one. `squares` are the gaps'
// summed squared errors.
std::vector<std::uint32_t> refined_steps(const std::vector<std::uint32_t>& steps, const std::vector<double>& squares,
                                         int order, double share);

}  // namespace bridgefit
