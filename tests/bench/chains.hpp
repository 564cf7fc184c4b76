#pragma once

#include <functional>

#include "bench/bench.hpp"
#include "engines/bridge/gibbs.hpp"

namespace bridgefit::bench {

// Runs the job on one warmed-up chain. `tabulate` is as in ReferencePoint.
void with_chain(const Workload& load, int threads, const std::function<void(Gibbs&)>& job, bool tabulate = false);
// The least of five means, each over a tenth of a second.
double sweep_seconds(Gibbs& chain);
// The time to evaluate the action's formula and its slope once at each node, from the cache.
double one_pass_seconds(const Gibbs& chain);

}  // namespace bridgefit::bench
