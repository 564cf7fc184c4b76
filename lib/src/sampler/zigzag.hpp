#pragma once

#include "sampler/sampler.hpp"

namespace bridgefit {

// The fully local Zig-Zag sampler with subsampling: Algorithm 4 of Bierkens, Grazzi, van der Meulen and Schauer.
std::unique_ptr<Sampler> make_zigzag(const SamplerSettings& settings, std::size_t capacity);

}  // namespace bridgefit
