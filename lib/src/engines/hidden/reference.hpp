#pragma once

#include "engines/hidden/walker.hpp"
#include "support/random.hpp"

namespace bridgefit {

// The path about which the guide is linearised. Any reference leaves the posterior as it is; a good one makes the
// innovations nearly standard normal, whatever the parameters.

// The point after each stage, [stage][state].
using PathPoints = std::vector<double>;

// Finds a reference by filtering, and then by damped steps of Gauss and Newton's. The innovations become 0.
// False if some series has no path of finite density.
bool find_reference(Walkers& walkers, Latents& latents, std::span<const double> point);

// Innovations of 0 give the likeliest path, which is far smoother than a typical one, and would draw the parameters
// away. This draws them anew, as large as each series' guide can bear.
void roughen(Walkers& walkers, Latents& latents, std::span<const double> point, StreamKey key);

PathPoints present_path(Walkers& walkers, const Latents& latents, std::span<const double> point);

// Moves the reference to the paths' mean, and fits its corrections to them at the parameters `centre`. The path at
// `point` stays as it is. There may be no more paths than lanes.
void fit_reference(Walkers& walkers, Latents& latents, const std::vector<PathPoints>& paths,
                   std::span<const double> centre, std::span<const double> point);

// The steps in each gap that resolve the drift along the reference.
std::vector<std::uint32_t> stable_steps(Walkers& walkers, const Latents& latents, std::span<const double> point);

// The same latents on another grid, with the reference interpolated and the innovations 0.
Latents regridded(const Programs& programs, const Latents& latents, std::shared_ptr<const Timeline> timeline);

}  // namespace bridgefit
