#pragma once

#include "engines/hidden/setup.hpp"
#include "engines/hidden/walker.hpp"

namespace bridgefit {

// Throws InputError, which names the first row at which the filter's density is not finite, the formula and the values.
[[noreturn]] void refuse_density(const Setup& setup, const Data& data, Walkers& walkers, const Latents& latents,
                                 std::span<const double> point);

}  // namespace bridgefit
