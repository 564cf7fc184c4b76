#pragma once

#include <vector>

#include "bridgefit/sampling.hpp"

namespace bridgefit {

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
