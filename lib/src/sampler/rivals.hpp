#pragma once

#include "sampler/sampler.hpp"

// The samplers that the paper compares the Zig-Zag with. Each moves all coordinates at once.
namespace bridgefit {

// The Bouncy Particle sampler with subsampling (Bouchard-Côté, Vollmer and Doucet 2018).
std::unique_ptr<Sampler> make_bouncy(const SamplerSettings& settings, std::size_t capacity);
// The Metropolis-adjusted Langevin algorithm, with a step for each lane.
std::unique_ptr<Sampler> make_mala(const SamplerSettings& settings, std::size_t capacity);
// NUTS with a diagonal metric.
std::unique_ptr<Sampler> make_batch_nuts(const SamplerSettings& settings, std::size_t capacity);

}  // namespace bridgefit
