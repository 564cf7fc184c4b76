#pragma once

#include <cstdint>
#include <vector>

#include "sampler/pdmp.hpp"
#include "support/lanes.hpp"

// The samplers that flip one coordinate's velocity at a time: the Zig-Zag samplers and the factorised Boomerang.
namespace bridgefit {

// What a proposal is thinned with.
enum class Slope : std::uint8_t { kOneEstimate, kAveraged, kStratified, kExact };
// Whose event times are drawn anew after a flip.
enum class Redrawn : std::uint8_t { kOwn, kNeighbours, kAll };

// The default is the fully local Zig-Zag sampler: Algorithm 4 of Bierkens, Grazzi, van der Meulen and Schauer.
struct FlipRules {
  Slope slope = Slope::kOneEstimate;
  Redrawn redrawn = Redrawn::kOwn;
  Flow flow = Flow::kLines;
};

// With exact slopes and an affine gradient, it needs no thinning.
std::unique_ptr<Sampler> make_flips(FlipRules rules, const SamplerSettings& settings, std::size_t capacity);

// One thread's settings and memory.
struct FlipWork {
  FlipRules rules;
  double clock;
  double refresh_rate;
  Column memory;                    // six times the capacity
  std::vector<std::uint32_t> room;  // for neighbours
};

// For velocities that have been chosen.
SamplerCounts run_thinned_flips(EventTarget& target, PdmpState state, const SamplerRun& run, FlipWork& work);

}  // namespace bridgefit
