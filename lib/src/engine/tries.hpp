#pragma once

#include <functional>
#include <map>

#include "model/parameter_space.hpp"

namespace bridgefit {

// Where a global search tries the parameters, in unconstrained coordinates. The priors must be proper.
using Tries = std::vector<std::vector<double>>;

// The priors' medians, or the hints, which are values by parameter.
std::vector<double> central_try(const ParameterSpace& space, const std::map<std::size_t, double>& hints);

// A Latin hypercube over the priors, a third of it within their middle.
Tries spread_tries(const ParameterSpace& space, std::size_t count);

// Half the width of each prior's central 68%.
std::vector<double> prior_scales(const ParameterSpace& space);

// A parameter inside a sine or a cosine of what moves. The likelihood has a narrow peak for each wave that fits.
struct Frequency {
  std::size_t parameter = 0;
  // At given parameters: how far the angle's spread over the data turns, for a unit of this one.
  std::function<double(std::span<const double>)> sensitivity;
};

// `ranges` has the stretch that the data cover, for the symbols that are no shared parameters. Others count as 1.
std::vector<Frequency> frequencies_of(const Model& model, const std::vector<Expr>& formulas,
                                      const std::vector<std::pair<Expr, Interval>>& ranges);

// Scans a frequency over its prior, finely enough to meet every peak, with the other parameters as at the point. They
// may have any sign or phase there, so it gives the places where the density stands out most either way.
using LogDensities = std::function<std::vector<double>(const Tries&)>;
Tries scan_frequency(const ParameterSpace& space, const Frequency& frequency, const std::vector<double>& point,
                     const LogDensities& log_densities);

// Of each frequency. The first may start from a wave whose height suits no frequency but its own.
inline constexpr std::size_t kScans = 2;

}  // namespace bridgefit
