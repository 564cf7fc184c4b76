#include "engine/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "paths/action.hpp"
#include "sampler/names.hpp"
#include "sampler/sampler.hpp"
#include "support/lanes.hpp"

namespace bridgefit {

void check_within(const char* option, int value, int least, int most) {
  if (value >= least && value <= most) return;
  throw InputError(fmt::format("{} is {}", option, value),
                   fmt::format("give a whole number from {} to {}", least, most));
}

SamplingOptions checked(SamplingOptions options) {
  check_within("--chains", options.chains, 1, 1000);
  check_within("--draws", options.draws, 1, 100'000'000);
  check_within("--warmup", options.warmup.value_or(0), 0, 100'000'000);
  check_within("--sweeps", options.sweeps.value_or(1), 1, 10'000);
  check_within("--threads", options.threads, 0, 4096);
  check_within("--level", options.level.value_or(0), 0, kHighestLevel);
  if (options.action != kExactAction) action_named(options.action);
  make_sampler(sampler_settings(options), kGroup);
  // Short enough to retype, and to survive a JSON reader that knows only doubles.
  if (!options.seed) options.seed = std::random_device()() % 1'000'000'000U;
  return options;
}

SamplingOptions settled(SamplingOptions options) {
  refuse_joint(options.sampler);
  return checked(std::move(options));
}

bool asks_for_grid(const SamplingOptions& options) {
  const SamplingOptions defaults;
  return options.sampler != defaults.sampler || options.level ||
         (options.action != defaults.action && options.action != kExactAction);
}

bool is_exact_by_force(const Sde& sde, const SamplingOptions& options, bool has_grid_options) {
  if (sde.walls.empty() && options.action != kExactAction) return false;
  if (sde.states.size() > 1) throw InputError("--action exact needs a model of one state", "leave --action out");
  if (has_grid_options) {
    throw InputError(fmt::format("{} takes exact transitions, which have no grid and no sampler of paths",
                                 sde.walls.empty() ? "--action exact" : "a model with a wall"),
                     sde.walls.empty() ? "leave out --sampler, --level and the clock"
                                       : "leave out --sampler, --action, --level and the clock");
  }
  return true;
}

void check_path_count(int count, const SamplingOptions& settings) {
  const std::int64_t draws = std::int64_t{settings.chains} * settings.draws;
  if (count >= 0 && count <= draws) return;
  throw InputError(fmt::format("--paths is {}, but each path is one of the run's {} draws", count, draws),
                   "ask for no more paths than that, or raise --draws");
}

// Takes the draws whose multiples of the golden ratio have the least fractions. They are nearly evenly spaced.
std::vector<int> spread_draws(int count, int chain, int chains, int draws) {
  const auto share = static_cast<std::size_t>(count / chains + (chain < count % chains ? 1 : 0));
  const auto fraction = [](int draw) { return (static_cast<std::uint64_t>(draw) + 1) * 0x9e3779b97f4a7c15U; };
  const auto before = [&](int left, int right) { return fraction(left) < fraction(right); };
  std::vector<int> chosen;
  for (int draw = 0; draw < draws && share > 0; ++draw) {
    if (chosen.size() == share) {
      if (!before(draw, chosen.front())) continue;
      std::pop_heap(chosen.begin(), chosen.end(), before);
      chosen.pop_back();
    }
    chosen.push_back(draw);
    std::push_heap(chosen.begin(), chosen.end(), before);
  }
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

}  // namespace bridgefit
