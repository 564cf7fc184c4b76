#pragma once

#include <span>
#include <string>

#include "bridgefit/fit.hpp"

// A fit in parts, for chains that run in other processes. The options must have a seed.
namespace bridgefit {

// Runs one chain, counted from 0, and gives its findings as checksummed bytes. Throws as fit() does.
std::string run_chain(const Data& data, const FitOptions& options, int chain, const Callbacks& callbacks = {});

// From each chain's bytes, in order, what fit() gives bit for bit. The timing is that of the slowest chain.
// Throws InputError if they are damaged, or come from other data or options.
FitResult join_chains(const Data& data, const FitOptions& options, std::span<const std::string> chains,
                      const Callbacks& callbacks = {});

}  // namespace bridgefit
