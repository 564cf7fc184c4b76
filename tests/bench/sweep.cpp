// The speed of the Gibbs sweep, and where its time goes.
#include <fmt/core.h>
#include <hwy/targets.h>

#include <functional>

#include "analysis/convergence.hpp"
#include "bench/bench.hpp"
#include "inference/warmup.hpp"
#include "support/parallel.hpp"

namespace bridgefit::bench {
namespace {

// Runs the job on one warmed-up chain.
void with_chain(Workload load, const std::string& sampler, int threads, const std::function<void(Gibbs&)>& job) {
  load.options.sampling.sampler = sampler;
  const Problem problem(load.data, load.options);
  with_threads(threads, [&] {
    Gibbs chain(problem, 0);
    for (Warmup warmup(chain); !warmup.done();) warmup.advance();
    job(chain);
  });
}

// The time of a sweep, from enough of them to take a tenth of a second.
double sweep_seconds(Gibbs& chain) {
  const int sweeps = 1 + static_cast<int>(0.1 / best_seconds_of(2, [&] { chain.sweep(false); }));
  return best_seconds_of(5,
                         [&] {
                           for (int i = 0; i < sweeps; ++i) chain.sweep(false);
                         }) /
         sweeps;
}

void profile(const std::string& name, const std::string& sampler) {
  with_chain(workload(name), sampler, 1, [&](Gibbs& chain) {
    std::vector<std::vector<std::vector<double>>> draws(chain.parameters().size(), {{}});
    SamplerCounts counts;
    double bridges = 0;
    double parameters = 0;
    double gradients = 0;
    double sweeps = 0;
    for (; sweeps < 1500 || bridges + parameters < 2; ++sweeps) {
      bridges += seconds_of([&] { counts += chain.update_bridges(false); });
      parameters += seconds_of([&] { gradients += chain.update_parameters().leapfrog_steps + 1; });
      for (std::size_t i = 0; i < draws.size(); ++i) draws[i].front().push_back(chain.parameters()[i]);
    }
    double ess = kInfinity;
    for (const auto& parameter : draws) ess = std::min(ess, ess_bulk(parameter));
    const auto segments = static_cast<double>(chain.paths().segments().size());
    fmt::print("{:13} {:7} {:8.0f} {:10.2f} {:6.1f} {:11.1f} {:14.1f} {:10.1f} {:10.1f} {:9.2f}\n", name, sampler,
               ess / (bridges + parameters), ess / sweeps, static_cast<double>(chain.paths().cells()) / segments,
               1e6 * bridges / sweeps, 1e6 * parameters / sweeps, gradients / sweeps,
               static_cast<double>(counts.proposals) / sweeps / segments,
               static_cast<double>(counts.accepted) / static_cast<double>(counts.proposals));
  });
}

void speed() {
  fmt::print("{:13} {:7} {:>8} {:>10} {:>6} {:>11} {:>14} {:>10} {:>10} {:>9}\n", "series", "sampler", "ESS/s",
             "ESS/sweep", "cells", "bridges, us", "parameters, us", "gradients", "proposals", "accepted");
  for (const char* name : {"ou", "double-well", "cir", "treasury-cir"}) profile(name, "auto");
  for (const char* name : {"ou", "double-well"}) profile(name, "zigzag");
}

void parallelism() {
  for (const char* name : {"ou", "double-well"}) {
    double one_thread = 0;
    with_chain(workload(name), "zigzag", 1, [&](Gibbs& chain) {
      one_thread = sweep_seconds(chain);
      hwy::SetSupportedTargetsForTest(HWY_SCALAR | HWY_EMU128);
      const double scalar = sweep_seconds(chain);
      hwy::SetSupportedTargetsForTest(0);
      print_figure(fmt::format("{}, zigzag: vector path over scalar target", name), scalar / one_thread, 3);
    });
    with_chain(workload(name), "zigzag", 2, [&](Gibbs& chain) {
      print_figure(fmt::format("{}, zigzag: two threads over one, in one chain", name),
                   one_thread / sweep_seconds(chain), 1.7);
    });
  }
}

void fit_treasury() {
  Workload load = workload("treasury-cir");
  load.options.sampling.draws = 100;
  fit(load.data, load.options);
}

void memory() {
  print_figure("treasury-cir, 4 chains: peak memory in MB", peak_memory_of("treasury") / 1e6, 200, true);
}

const MemoryJob kTreasury("treasury", fit_treasury);
const Benchmark kSpeed("speed", "the least ESS a second on one core, and where a sweep's time goes", speed);
const Benchmark kParallelism("parallelism", "what vectors and threads gain", parallelism);
const Benchmark kMemory("memory", "peak memory", memory);

}  // namespace
}  // namespace bridgefit::bench
