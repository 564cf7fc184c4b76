#pragma once

#include <vector>

#include "bridgefit/sampling.hpp"

namespace bridgefit {

struct Sde;

// In place of an action on a grid: the exact transition law.
inline constexpr const char* kExactAction = "exact";

// Whether a sampler, an action or a level is named, all of which belong to bridges on a grid.
bool asks_for_grid(const SamplingOptions& options);
// Whether walls or --action leave no choice but the exact law. Throws InputError if the model or the options rule it
// out.
bool is_exact_by_force(const Sde& sde, const SamplingOptions& options, bool has_grid_options);

// Throws InputError, which names the option.
void check_within(const char* option, int value, int least, int most);
// Checks the options' ranges, and fills in the seed. Throws InputError.
SamplingOptions checked(SamplingOptions options);
// The same for a run that fits nothing.
SamplingOptions settled(SamplingOptions options);

// Throws InputError unless the run has that many draws.
void check_path_count(int count, const SamplingOptions& settings);
// Of `count` draws spread over all chains, those of one chain, in order. Where the chains grow longer, the choice among
// their earlier draws only shrinks.
std::vector<int> spread_draws(int count, int chain, int chains, int draws);

}  // namespace bridgefit
