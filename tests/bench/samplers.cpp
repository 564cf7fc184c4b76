// The cost of the bridge step under each of the paper's samplers, at fixed parameters and levels.
#include <fmt/format.h>
#include <hwy/targets.h>

#include <ctime>

#include "bench/bench.hpp"
#include "engines/bridge/warmup.hpp"
#include "support/parallel.hpp"

namespace bridgefit::bench {
namespace {

struct Cost {
  double seconds = kInfinity;  // of the processor, for one sweep
  SamplerCounts counts;
};

Cost cost_of(const Gibbs& chain, const std::string& sampler) {
  Paths paths(chain.engine().action, chain.engine().segments, {sampler}, chain.parameters());
  paths.set_levels(chain.paths().levels());
  std::uint64_t sweep = 0;
  while (sweep < 20) paths.resample({StreamKey(++sweep), true});
  Cost cost;
  constexpr int kSweeps = 10;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const std::clock_t start = std::clock();
    for (int i = 0; i < kSweeps; ++i) cost.counts = paths.resample({StreamKey(++sweep)});
    cost.seconds = std::min(cost.seconds, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / kSweeps);
  }
  return cost;
}

void compare(std::initializer_list<const char*> samplers) {
  fmt::print("{:13} {:18} {:>10} {:>10} {:>9} {:>19}\n", "series", "sampler", "sweep, us", "proposals", "accepted",
             "vector over scalar");
  for (const char* name : {"ou", "double-well"}) {
    const Workload load = workload(name);
    const BridgeEngine engine(load.data, load.options);
    with_threads(1, [&] {
      Gibbs chain(engine, 0);
      for (Warmup warmup(chain); !warmup.done();) warmup.advance();
      for (const char* sampler : samplers) {
        const Cost cost = cost_of(chain, sampler);
        hwy::SetSupportedTargetsForTest(HWY_SCALAR | HWY_EMU128);
        const Cost scalar = cost_of(chain, sampler);
        hwy::SetSupportedTargetsForTest(0);
        const auto proposals = static_cast<double>(cost.counts.proposals);
        fmt::print("{:13} {:18} {:10.0f} {:10.1f} {:9.2f} {:19.1f}\n", name, sampler, 1e6 * cost.seconds,
                   proposals / static_cast<double>(engine.segments.size()),
                   static_cast<double>(cost.counts.accepted) / proposals, scalar.seconds / cost.seconds);
      }
    });
  }
}

void zigzag() { compare({"zigzag"}); }

void samplers() {
  compare({"zigzag", "zigzag-standard", "zigzag-subsampled", "zigzag-local", "zigzag-averaged", "zigzag-stratified",
           "bouncy", "boomerang", "mala", "hmc"});
}

const Benchmark kZigZag("zigzag", "the cost of the fully local Zig-Zag sampler's bridge step", zigzag);
const Benchmark kSamplers("samplers", "the same for each of the paper's samplers", samplers);

}  // namespace
}  // namespace bridgefit::bench
