// The speed of the Gibbs sweep, and where its time goes.
#include <fmt/format.h>
#include <hwy/targets.h>

#include "bench/chains.hpp"

namespace bridgefit::bench {
namespace {

// The ESS comes from a whole fit, and the profile from plain sweeps of one chain.
void profile(const std::string& name, const std::string& sampler, int draws) {
  Workload load = workload(name);
  load.options.sampling = {.chains = 1, .draws = draws, .seed = 1, .threads = 1, .sampler = sampler};
  const FitResult result = fit(load.data, load.options);
  with_chain(load, 1, [&](Gibbs& chain) {
    double bridges = 0;
    double parameters = 0;
    double gradients = 0;
    double sweeps = 0;
    for (; bridges + parameters < 0.5; ++sweeps) {
      bridges += seconds_of([&] { chain.update_bridges(false); });
      parameters += seconds_of([&] { gradients += chain.update_parameters().leapfrog_steps + 1; });
    }
    fmt::print("{:13} {:7} {:8.0f} {:10.2f} {:6.1f} {:11.1f} {:14.1f} {:10.1f} {:12.0f}\n", name, sampler,
               least_ess(result) / result.timing.sampling_seconds, least_ess(result) / draws / *result.settings.sweeps,
               result.discretisation.mean_cells, 1e6 * bridges / sweeps, 1e6 * parameters / sweeps, gradients / sweeps,
               (bridges + parameters) / sweeps / one_pass_seconds(chain));
  });
}

void speed() {
  fmt::print("{:13} {:7} {:>8} {:>10} {:>6} {:>11} {:>14} {:>10} {:>12}\n", "series", "sampler", "ESS/s", "ESS/sweep",
             "cells", "bridges, us", "parameters, us", "gradients", "sweep/pass");
  for (const char* name : {"ou", "double-well", "cir", "treasury-cir"}) profile(name, "auto", 4000);
  for (const char* name : {"ou", "double-well"}) profile(name, "zigzag", 1000);
}

void parallelism() {
  for (const char* sampler : {"zigzag", "auto"}) {
    for (const char* name : {"ou", "double-well", "treasury-cir"}) {
      Workload load = workload(name);
      load.options.sampling.sampler = sampler;
      double one_thread = 0;
      with_chain(load, 1, [&](Gibbs& chain) {
        one_thread = sweep_seconds(chain);
        hwy::SetSupportedTargetsForTest(HWY_SCALAR | HWY_EMU128);
        const double scalar = sweep_seconds(chain);
        hwy::SetSupportedTargetsForTest(0);
        print_figure(fmt::format("{}, {}: vector path over scalar target", name, sampler), scalar / one_thread, 3);
      });
      with_chain(load, 2, [&](Gibbs& chain) {
        print_figure(fmt::format("{}, {}: two threads over one, in one chain", name, sampler),
                     one_thread / sweep_seconds(chain), 1.7);
      });
    }
  }
}

// A short warm-up is enough for the time and the memory of a sweep.
Workload long_series(std::size_t segments, int level) {
  Workload load = workload("treasury-cir");
  load.data = daily_rates(segments);
  load.options.sampling = {.chains = 1, .warmup = 20, .seed = 1, .level = level};
  return load;
}

// Over-relaxed sweeps always take five gradients, while NUTS takes fewer as more data settle the parameters.
void scaling() {
  double before = 0;
  for (const std::size_t segments : {10'000, 100'000, 1'000'000}) {
    with_chain(long_series(segments, 0), 1, [&](Gibbs& chain) {
      const double seconds = best_seconds_of(5, [&] {
        chain.update_bridges(false);
        chain.overrelax_parameters();
      });
      fmt::print("{} segments: {:.1f} ns a segment\n", segments, 1e9 * seconds / static_cast<double>(segments));
      if (before > 0)
        print_figure(fmt::format("a sweep of {} segments over a tenth as many", segments), seconds / before, 12, true);
      before = seconds;
    });
  }
}

void levels() {
  for (int level = 0; level <= 8; level += 2) {
    Workload load = workload("ou");
    load.data.series.front().times.resize(129);
    load.data.series.front().values.front().resize(129);
    const auto efficiency = [&](const char* sampler) {
      load.options.sampling = {.chains = 1,
                               .warmup = 100,
                               .draws = 400,
                               .sweeps = 1,
                               .seed = 1,
                               .threads = 1,
                               .sampler = sampler,
                               .level = level};
      const FitResult result = fit(load.data, load.options);
      return least_ess(result) / result.timing.sampling_seconds;
    };
    const double chosen = efficiency("auto");
    for (const char* sampler : {"zigzag", "mala"}) {
      print_figure(fmt::format("level {}: ESS/s of auto over {}", level, sampler), chosen / efficiency(sampler), 1);
    }
  }
}

template <std::size_t kSegments>
void hold_chain() {
  with_chain(long_series(kSegments, 3), 1, [](Gibbs& chain) { chain.sweep(false); });
}

void fit_treasury() {
  Workload load = workload("treasury-cir");
  load.options.sampling.draws = 100;
  fit(load.data, load.options);
}

void memory() {
  print_figure("treasury-cir, 4 chains: peak memory in MB", peak_memory_of("treasury") / 1e6, 200, true);
  print_figure("cir at 16 cells: bytes a segment and chain",
               (peak_memory_of("long") - peak_memory_of("short")) / 30'000, 1024, true);
}

const MemoryJob kTreasury("treasury", fit_treasury);
const MemoryJob kShort("short", hold_chain<10'000>);
const MemoryJob kLong("long", hold_chain<40'000>);
const Benchmark kScaling("scaling", "a sweep's time against the number of segments", scaling);
const Benchmark kLevels("levels", "the samplers at each level, from which auto's rule is drawn", levels);
const Benchmark kSpeed("speed", "the least ESS a second on one core, and where a sweep's time goes", speed);
const Benchmark kParallelism("parallelism", "what vectors and threads gain", parallelism);
const Benchmark kMemory("memory", "peak memory", memory);

}  // namespace
}  // namespace bridgefit::bench
