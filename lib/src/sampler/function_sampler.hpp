#pragma once

#include "sampler/sampler.hpp"
#include "support/lanes.hpp"

namespace bridgefit {

// A sampler that is one function of the target, the state, the run, the settings and `memory` numbers to work in.
template <class Target, class Function>
std::unique_ptr<Sampler> function_sampler(const SamplerSettings& settings, std::size_t memory, Function function) {
  struct Wrapper final : SamplerOf<Target> {
    Wrapper(SamplerSettings given, std::size_t size, Function body) : own(std::move(given)), work(size), call(body) {}
    SamplerCounts move(Target& target, LaneState state, const SamplerRun& run) override {
      return call(target, state, run, own, work.data());
    }
    SamplerSettings own;
    Column work;
    Function call;
  };
  return std::make_unique<Wrapper>(settings, memory, function);
}

// Hamiltonian Monte Carlo with one number of steps for all lanes, so that none waits for another.
// It keeps each coordinate's sd in LaneState::auxiliary, and the steps that a lane needs in LaneState::tuning.
std::unique_ptr<Sampler> make_lane_hmc(const SamplerSettings& settings, std::size_t capacity);

}  // namespace bridgefit
