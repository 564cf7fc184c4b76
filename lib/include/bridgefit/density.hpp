#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bridgefit/error.hpp"
#include "bridgefit/trace.hpp"

namespace bridgefit {

// A target of the caller's own, proportional to exp(-energy). The samplers work best where its scales are near 1.
struct Density {
  using Point = std::span<const double>;

  std::size_t dimension = 0;
  // Of the energy, along a coordinate. Every sampler needs it.
  std::function<double(Point, std::size_t coordinate)> derivative;
  // For "auto", "mala" and "hmc".
  std::function<double(Point)> energy;
  // For the others, unless the density is Gaussian and has no `estimate`: the least and the most that the derivative,
  // and any estimate of it, can be between two corners.
  std::function<std::pair<double, double>(Point lower, Point upper, std::size_t coordinate)> bound;
  // Optional: a cheaper derivative, whose mean over `uniform`, on (0, 1), is exact.
  std::function<double(Point, std::size_t coordinate, double uniform)> estimate;
  // Optional: for each coordinate, the others that its derivative reads. The rest of a point may then be NaN.
  std::vector<std::vector<std::size_t>> neighbours;
  bool gaussian = false;  // whether the derivatives are affine
};

struct DensityOptions {
  std::string sampler = "zigzag";
  std::vector<double> start;  // zero when empty
  double clock = 1000;        // at the end; samplers without a clock take steps in proportion
  std::uint64_t seed = 1;
  std::optional<double> refresh_rate;  // as in SamplingOptions
};

// These run on the calling thread. They throw InputError or RunError, and pass on what the density throws.
// The events of a piecewise deterministic sampler.
Trace trace(const Density& density, const DensityOptions& options);
// Any sampler's positions at `count` evenly spaced times after the burn-in, which tunes it: [draw][coordinate].
std::vector<std::vector<double>> even_draws(const Density& density, const DensityOptions& options, std::size_t count,
                                            double burn_in);

}  // namespace bridgefit
