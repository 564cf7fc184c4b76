#pragma once

#include "engines/hidden/reference.hpp"
#include "support/random.hpp"

namespace bridgefit {

// Paths on the user's scale.

// The states at those stages of a path: [stage][state].
std::vector<double> states_at(Walkers& walkers, const Latents& latents, std::span<const double> point,
                              const PathPoints& path, std::span<const std::uint32_t> stages);

// The first `shown` states of each series, at its rows and at the steps between them.
std::vector<Series> series_of(Walkers& walkers, const Latents& latents, std::span<const double> point,
                              const PathPoints& path, const Panel& panel, std::size_t shown);

// For a linear normal model, whose guide is exact: a path with new innovations.
PathPoints fresh_path(Walkers& walkers, Latents& latents, std::span<const double> point, StreamKey key);
// The same for the states at each series' first row alone, on the user's scale: [series][state].
std::vector<double> fresh_starts(Walkers& walkers, const Latents& latents, std::span<const double> point,
                                 StreamKey key);

// Steps for such a path that are fine enough to draw it, and no fewer than `least`, which may be empty.
std::vector<std::uint32_t> drawing_steps(const Panel& panel, const std::vector<std::uint32_t>& least);

}  // namespace bridgefit
