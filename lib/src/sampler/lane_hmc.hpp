#pragma once

#include "sampler/sampler.hpp"

namespace bridgefit {

// Hamiltonian Monte Carlo with one number of steps for all lanes, so that none waits for another.
// It keeps each coordinate's sd in LaneState::auxiliary, and the steps that a lane needs in LaneState::tuning.
std::unique_ptr<Sampler> make_lane_hmc(const SamplerSettings& settings, std::size_t capacity);

}  // namespace bridgefit
