#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace bridgefit {

struct SamplingOptions {
  int chains = 4;
  std::optional<int> warmup;          // sweeps a chain; chosen when absent
  int draws = 1000;                   // a chain
  std::optional<int> sweeps;          // a draw; each chain chooses when absent, and a result gives the most
  std::optional<std::uint64_t> seed;  // chosen, and reported, when absent
  int threads = 0;                    // 0: all that the caller's TBB arena offers
  std::string sampler = "auto";
  std::optional<int> level;             // chosen for each segment when absent
  std::string action = "fourth-order";  // or "truncated"
  // Zig-Zag samplers: each level's speed over that of the level before; 1 when absent.
  std::optional<double> speed_ratio;
  // "bouncy" and "boomerang": new velocities in a unit of the clock; 1 when absent.
  std::optional<double> refresh_rate;
};

// Sweeps, summed over the chains.
struct Progress {
  std::size_t done = 0;
  std::size_t total = 0;
  bool warming_up = false;
};

// Called from worker threads, one call at a time.
struct Callbacks {
  std::function<void(const Progress&)> progress;
  // Asked many times a second. Once it gives true, the call stops and throws Cancelled.
  std::function<bool()> cancelled;
};

// R-hat, ESS and MCSE follow Vehtari et al. (2021). They are NaN where the draws are too few or constant.
struct Summary {
  double mean = 0;
  double sd = 0;
  double q5 = 0;
  double q50 = 0;
  double q95 = 0;
  double mcse_mean = 0;
  double ess_bulk = 0;
  double ess_tail = 0;
  double rhat = 0;
};

struct Discretisation {
  double mean_cells = 0;
  int max_level = 0;
  double estimated_bias_sd = 0;  // the largest shift of a posterior mean, in posterior sd
};

// Wall time.
struct Timing {
  double warmup_seconds = 0;
  double sampling_seconds = 0;
};

}  // namespace bridgefit
