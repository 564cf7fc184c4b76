#include "bridgefit/bridge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engines/bridge/memory_need.hpp"
#include "engines/bridge/single/warmup.hpp"
#include "sampler/convergence.hpp"
#include "services/exact_bridge.hpp"
#include "services/requests.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

constexpr double kSweepClock = 2;
constexpr double kLongestClock = 2e8;
constexpr int kMeasurements = 100;

void check_clocks(const BridgeOptions& options) {
  if (!(options.duration > 0) || !std::isfinite(options.duration)) {
    throw InputError(fmt::format("--duration is {}", options.duration), "give a positive time");
  }
  const double burn_in = options.burn_in.value_or(0);
  if (!(burn_in >= 0 && burn_in <= kLongestClock)) {
    throw InputError(fmt::format("--burn-in is {}", burn_in),
                     fmt::format("give a clock from 0 to {:g}", kLongestClock));
  }
  if (options.clock && !(*options.clock > burn_in && *options.clock <= kLongestClock)) {
    throw InputError(
        fmt::format("--clock is {}", *options.clock),
        fmt::format("give a clock above {}, and up to {:g}", options.burn_in ? "the burn-in" : "0", kLongestClock));
  }
  if (options.burn_in && options.sampling.warmup) {
    throw InputError("--burn-in and --warmup both give the length of warm-up", "give one of them");
  }
  if (options.clock && options.sampling.sweeps) {
    throw InputError("--clock and --sweeps both say how far apart the draws are", "give one of them");
  }
}

// Against the memory that the result would take.
void check_size(const BridgeOptions& options, int level) {
  const double draws = static_cast<double>(options.sampling.chains) * options.sampling.draws;
  const double whole = (options.paths ? *options.paths : draws) * 2 * static_cast<double>(Grid{level}.cells());
  const double values = (7 * draws + whole) * static_cast<double>(options.from.size());
  require_few_values(values, fmt::format("at level {} the draws", level),
                     "keep fewer with --paths, or ask for fewer --draws");
}

// A stretch of the clock, in equal sweeps that are no longer than usual.
struct Sweeps {
  int count;
  double clock;
};

Sweeps sweeps_in(double clock) {
  const double count = std::ceil(clock / kSweepClock * (1 - 1e-12));
  return {static_cast<int>(count), count > 0 ? clock / count : kSweepClock};
}

// Lanes come in whole groups. Where that leaves room, each half of a chain has a lane of its own, which is also how
// R-hat splits it. A given clock asks for one unbroken run.
class LaneAssignment {
 public:
  explicit LaneAssignment(const BridgeOptions& options)
      : chains_(options.sampling.chains),
        draws_(options.sampling.draws),
        parts_(!options.clock && 2 * chains_ <= kGroup ? 2 : 1) {}

  std::size_t lanes() const { return whole_groups(used()); }
  std::size_t used() const { return chains_ * parts_; }
  int rounds() const { return (draws_ + parts_ - 1) / parts_; }
  int chain_of(std::size_t lane) const { return static_cast<int>(lane) / parts_; }
  // An odd number of draws leaves the last one past the end.
  int draw_of(std::size_t lane, int round) const { return static_cast<int>(lane) % parts_ * rounds() + round; }

 private:
  std::size_t chains_;
  int draws_;
  int parts_;
};

class Sampling {
 public:
  Sampling(BridgeLanes& lanes, const LaneAssignment& assignment, BridgeResult& result)
      : lanes_(lanes), assignment_(assignment), result_(result) {
    const SamplingOptions& settings = result.settings;
    const std::vector<std::vector<double>> blank(settings.chains, std::vector<double>(settings.draws));
    for (const double time : lanes.marginal_times()) {
      for (std::size_t state = 0; state < lanes.action().states(); ++state) {
        result.marginals.push_back({time, state, {}, blank});
      }
    }
    result.times = lanes.path_times();
    const int paths = result.options.paths.value_or(settings.chains * settings.draws);
    for (int chain = 0; chain < settings.chains; ++chain) {
      kept_.push_back(spread_draws(paths, chain, settings.chains, settings.draws));
    }
  }

  GridMeasurements run(int sweeps, bool keeps_partial, const std::function<void(int)>& report) {
    GridMeasurements measurements;
    SamplerCounts counts;
    int round = 0;
    try {
      while (round < assignment_.rounds()) {
        for (int sweep = 0; sweep < sweeps; ++sweep) counts += lanes_.sweep(false);
        keep_marginals(round);
        keep_paths(round);
        if (round % (1 + (assignment_.rounds() - 1) / kMeasurements) == 0) lanes_.measure(measurements);
        report(++round);
      }
    } catch (const Cancelled&) {
      if (!keeps_partial || round == 0) throw;
      if (round < assignment_.rounds()) shorten(round);
    }
    std::sort(result_.paths.begin(), result_.paths.end(), [](const BridgePath& left, const BridgePath& right) {
      return std::pair(left.chain, left.draw) < std::pair(right.chain, right.draw);
    });
    double computed = 0;
    for (const Batch& batch : lanes_.paths().batches()) computed += static_cast<double>(batch.grid.lanes);
    const double share = static_cast<double>(assignment_.used()) / result_.settings.chains / computed;
    result_.proposed = share * static_cast<double>(counts.proposals);
    result_.accepted = share * static_cast<double>(counts.accepted);
    return measurements;
  }

 private:
  // To the draws of the first rounds, which stand at the start of each lane's part of a chain.
  void shorten(int rounds) {
    const int part = assignment_.rounds();
    for (Marginal& marginal : result_.marginals) {
      for (std::vector<double>& chain : marginal.draws) {
        std::vector<double> kept;
        for (auto start = 0; start < std::ssize(chain); start += part) {
          kept.insert(kept.end(), chain.begin() + start, chain.begin() + start + rounds);
        }
        chain = std::move(kept);
      }
    }
    std::erase_if(result_.paths, [&](const BridgePath& path) { return path.draw % part >= rounds; });
    for (BridgePath& path : result_.paths) path.draw = path.draw / part * rounds + path.draw % part;
    result_.settings.draws = static_cast<int>(result_.marginals.front().draws.front().size());
    result_.partial = true;
  }

  void keep_marginals(int round) {
    const double* values = lanes_.read_marginals().data();
    for (Marginal& marginal : result_.marginals) {
      for (std::size_t lane = 0; lane < assignment_.used(); ++lane) {
        const int draw = assignment_.draw_of(lane, round);
        if (draw < result_.settings.draws) marginal.draws[assignment_.chain_of(lane)][draw] = values[lane];
      }
      values += lanes_.size();
    }
  }

  void keep_paths(int round) {
    std::vector<std::size_t> due;
    for (std::size_t lane = 0; lane < assignment_.used(); ++lane) {
      const std::vector<int>& kept = kept_[assignment_.chain_of(lane)];
      if (std::binary_search(kept.begin(), kept.end(), assignment_.draw_of(lane, round))) due.push_back(lane);
    }
    if (due.empty()) return;
    std::vector<BridgePath> paths = lanes_.read_paths(due);
    for (std::size_t i = 0; i < due.size(); ++i) {
      paths[i].chain = assignment_.chain_of(due[i]);
      paths[i].draw = assignment_.draw_of(due[i], round);
      result_.paths.push_back(std::move(paths[i]));
    }
  }

  BridgeLanes& lanes_;
  const LaneAssignment& assignment_;
  BridgeResult& result_;
  std::vector<std::vector<int>> kept_;  // for each chain
};

void summarise_marginals(BridgeResult& result) {
  std::vector<std::pair<std::string, Summary>> summaries(result.marginals.size());
  for_each_index(summaries.size(), [&](std::size_t index) {
    Marginal& marginal = result.marginals[index];
    marginal.summary = summarise(marginal.draws);
    summaries[index] = {fmt::format("{} at {:.6g}", result.model.states[marginal.state], marginal.time),
                        marginal.summary};
  });
  const auto check_finite = [](double time, double value) {
    if (std::isfinite(value)) return;
    throw RunError(fmt::format("the bridge is not finite at time {:.6g}", time),
                   "try a shorter --duration, or a smaller diffusion");
  };
  for (const Marginal& marginal : result.marginals) check_finite(marginal.time, marginal.summary.mean);
  for (const BridgePath& path : result.paths) {
    for (const std::vector<double>& values : path.values) {
      for (std::size_t i = 0; i < values.size(); ++i) check_finite(result.times[i], values[i]);
    }
  }
  const std::string cure = result.options.clock
                               ? "Raise --clock, or leave it out"
                               : fmt::format("Raise --sweeps above {}", result.settings.sweeps.value_or(1));
  result.warnings =
      convergence_warnings(summaries, result.settings.chains, cure + ", and raise --draws if they are few");
}

void judge_grid(const BridgeLanes& lanes, const GridMeasurements& measurements, BridgeResult& result) {
  const int level = lanes.level();
  const double bias = measurements.bias();
  result.discretisation = {static_cast<double>(Grid{level}.cells()), level, bias};
  const std::string cure = result.settings.level ? "--level auto" : fmt::format("--level {}", level + 1);
  if (!lanes.marginals_at_nodes()) {
    result.warnings.push_back({"discretisation", fmt::format("level {} has too few nodes to give the marginals at the "
                                                             "quarters more than roughly; try {}",
                                                             level, cure)});
  } else if (bias > kMostBias) {
    result.warnings.push_back(
        {"discretisation", fmt::format("the paths' grid shifts a marginal by about {:.2g} sd; try {}", bias, cure)});
  }
  if (measurements.near_boundary()) {
    result.warnings.push_back({"boundary",
                               "the paths come too near the end of the state's range to be resolved. The "
                               "marginals may be off by more than the estimated bias, most of all near that end"});
  }
}

void sample(FixedModel model, const Callbacks& callbacks, bool keeps_partial, BridgeResult& result) {
  const Monitor monitor(callbacks);
  const auto seconds = [start = seconds_now()] { return seconds_now() - start; };
  const auto report = [&](std::size_t done, std::size_t total, bool warming_up) {
    monitor.report({done, total, warming_up});
  };
  const BridgeOptions& options = result.options;
  SamplingOptions& settings = result.settings;
  const LaneAssignment assignment(options);
  const Sweeps burn_in = sweeps_in(options.burn_in.value_or(0));
  require_bridge_memory(options, assignment.lanes(), settings.level.value_or(0));
  BridgeLanes lanes(std::move(model), options, settings, assignment.lanes(), burn_in.clock, monitor);
  // The sweeps to come are not yet known, but are seldom fewer than those of warm-up.
  const BridgeWarmup warmup =
      warm_up(lanes, settings.level, options.burn_in ? burn_in.count : settings.warmup,
              [&](int done, int planned) { report(done, 2 * planned + assignment.rounds(), true); });
  check_size(options, lanes.level());
  if (!settings.level) require_bridge_memory(options, 0, lanes.level());
  const Sweeps each = options.clock
                          ? sweeps_in((*options.clock - options.burn_in.value_or(0)) / settings.draws)
                          : Sweeps{settings.sweeps.value_or(sweeps_per_draw(warmup, settings.draws)), kSweepClock};
  lanes.set_clock(each.clock);
  settings.warmup = warmup.sweeps;
  settings.sweeps = each.count;
  result.clock_per_draw = each.count * each.clock;
  result.timing.warmup_seconds = seconds();

  const auto sweeps_after = [&](std::size_t rounds) { return warmup.sweeps + rounds * each.count; };
  const GridMeasurements measurements =
      Sampling(lanes, assignment, result).run(each.count, keeps_partial, [&](int rounds) {
        report(sweeps_after(rounds), sweeps_after(assignment.rounds()), false);
      });
  result.timing.sampling_seconds = seconds() - result.timing.warmup_seconds;
  summarise_marginals(result);
  judge_grid(lanes, measurements, result);
  if (!result.partial) return;
  result.warnings.insert(
      result.warnings.begin(),
      {"partial", fmt::format("the run was stopped after {} of {} draws a chain; run it again to the end",
                              settings.draws, options.sampling.draws)});
}

void sample_exactly(FixedModel model, const Callbacks& callbacks, BridgeResult& result) {
  const double start = seconds_now();
  const bool is_resolved = draw_exact_bridges(std::move(model), Monitor(callbacks), result);
  result.timing.sampling_seconds = seconds_now() - start;
  summarise_marginals(result);
  if (is_resolved) return;
  result.warnings.push_back({"discretisation",
                             "this bridge is too unlikely under the model for its law to be computed, so the draws are "
                             "only rough; try --level 10"});
}

BridgeResult run_bridge(const BridgeOptions& options, const Callbacks& callbacks, bool keeps_partial) {
  check_clocks(options);
  BridgeResult result{.options = options, .settings = settled(options.sampling)};
  check_path_count(options.paths.value_or(0), result.settings);
  FixedModel model = fixed_model(options.model, {{"--from", options.from}, {"--to", options.to}});
  check_size(options, result.settings.level.value_or(0));
  result.model = model.sde.description;
  with_threads(result.settings.threads, [&] {
    if (needs_exact_bridge(model, options)) return sample_exactly(std::move(model), callbacks, result);
    sample(std::move(model), callbacks, keeps_partial, result);
  });
  return result;
}

}  // namespace

BridgeResult bridge(const BridgeOptions& options, const Callbacks& callbacks) {
  return run_bridge(options, callbacks, false);
}

BridgeResult bridge_until_cancelled(const BridgeOptions& options, const Callbacks& callbacks) {
  return run_bridge(options, callbacks, true);
}

}  // namespace bridgefit
