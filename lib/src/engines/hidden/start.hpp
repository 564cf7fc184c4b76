#pragma once

#include "engine/peaks.hpp"
#include "engines/hidden/setup.hpp"
#include "engines/hidden/walker.hpp"
#include "sampler/warp.hpp"

namespace bridgefit {

// Where chains start: the peaks of the posterior under the filter, on a grid that resolves the drift there.
struct Starts {
  std::vector<Mode> modes;       // the heaviest first
  std::vector<Warp> warps;       // one for each mode
  std::vector<Latents> latents;  // [mode], with a reference and the population's guide
  // Of linear dynamics whose coefficients change within gaps: the gradient of the grid's error in the log likelihood.
  std::vector<std::vector<double>> error_slopes;
};

// `level` fixes the steps. Throws InputError, which names the row and the formula if the density is nowhere finite.
Starts find_starts(const Setup& setup, const Data& data, const std::map<std::size_t, double>& hints,
                   std::optional<int> level, const Monitor& monitor);

// Each coordinate's sd under a basis.
std::vector<double> scales_of(const Matrix& basis);
// A point, and after it one for each coordinate, a short step along it. `slopes` takes the values at them.
std::vector<double> axis_points(std::span<const double> point, std::span<const double> scales);
std::vector<double> axis_slopes(std::span<const double> values, std::span<const double> scales);

}  // namespace bridgefit
