#pragma once

#include "sampler/sampler.hpp"
#include "support/lanes.hpp"

// The samplers that the paper compares the Zig-Zag with. Each moves all coordinates at once.
namespace bridgefit {

// The Bouncy Particle sampler with subsampling (Bouchard-Côté, Vollmer and Doucet 2018).
std::unique_ptr<Sampler> make_bouncy(const SamplerSettings& settings, std::size_t capacity);
// The Metropolis-adjusted Langevin algorithm, with a step for each lane.
std::unique_ptr<Sampler> make_mala(const SamplerSettings& settings, std::size_t capacity);
// NUTS with a diagonal metric.
std::unique_ptr<Sampler> make_batch_nuts(const SamplerSettings& settings, std::size_t capacity);

// A sampler that is one function with some arrays of the target's size.
class KernelSampler final : public Sampler {
 public:
  using Kernel = SamplerCounts (*)(Target&, LaneState, const SamplerRun&, const SamplerSettings&, double* memory);

  KernelSampler(Kernel kernel, SamplerSettings settings, std::size_t memory)
      : kernel_(kernel), settings_(std::move(settings)), memory_(memory) {}
  SamplerCounts run(Target& target, LaneState state, const SamplerRun& run) override {
    return kernel_(target, state, run, settings_, memory_.data());
  }

 private:
  Kernel kernel_;
  SamplerSettings settings_;
  Column memory_;
};

}  // namespace bridgefit
