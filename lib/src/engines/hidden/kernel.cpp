#include "engines/hidden/kernel.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace bridgefit {
namespace {

// The k-th measurement of the grid's error falls on draw k * (k + kFirstGap) / 16, whatever the run's length. That
// gives 118 in 1000 draws, and 390 in 10,000.
constexpr std::size_t kFirstGap = 18;
constexpr std::size_t kLongestFirstStride = 8;

}  // namespace

HiddenKernel::HiddenKernel(const HiddenEngine& engine, std::size_t chain)
    : Kernel(engine),
      index_(static_cast<int>(chain)),
      key_(StreamKey(*engine.settings.seed).child(~std::uint64_t{0}).child(chain)),
      chain_(engine, chain),
      warmup_(chain_, key_.child(~std::uint64_t{0})),
      path_draws_(spread_draws(engine.options.paths, index_, settings_.chains, settings_.draws)),
      sketched_draws_(spread_draws(engine.sketching ? kSketchedDraws : 0, index_, settings_.chains, settings_.draws)) {
  note_tuning();
}

void HiddenKernel::note_tuning() {
  const std::vector<std::uint32_t>& steps = chain_.timeline().steps;
  record_.sweeps_per_draw = warmup_.sweeps_per_draw();
  record_.cells = std::accumulate(steps.begin(), steps.end(), std::size_t{0});
  record_.max_level =
      steps.empty() ? 0 : std::max(static_cast<int>(std::bit_width(std::ranges::max(steps) - 1)) - 1, 0);
}

void HiddenKernel::advance() {
  if (warming_up()) {
    warmup_.advance();
    return note_tuning();
  }
  const NutsInfo info = chain_.sweep(false);
  divergent_ |= info.divergent;
  if (++sweeps_ < record_.sweeps_per_draw) return;
  // What may be cancelled comes first, so that the record never holds half a draw.
  keep_hidden(record_.statistics.size());
  sweeps_ = 0;
  record_.statistics.push_back({info.log_density, info.accept_stat, chain_.shared.step_size(), info.tree_depth,
                                info.leapfrog_steps, std::exchange(divergent_, false), info.energy});
  const std::vector<double> parameters = chain_.parameters();
  for (std::size_t i = 0; i < parameters.size(); ++i) record_.draws[i].push_back(parameters[i]);
}

void HiddenKernel::keep_hidden(std::size_t draw) {
  const HiddenEngine& engine = chain_.engine;
  const Programs& programs = chain_.programs;
  const Timeline& timeline = chain_.timeline();
  const std::size_t shown = engine.model().states.size();
  const std::size_t measured = record_.error_slopes.size();
  if (!programs.table && 16 * draw >= measured * (measured + kFirstGap))
    record_.error_slopes.push_back(chain_.measure_error(key_.child(draw).child(1)).slopes);

  // A draw of the states costs several of the joint step's.
  if (draw == 0 && chain_.uses_joint_step())
    record_.states.expect(settings_.draws, engine.kept_state_draws(), kLongestFirstStride);
  const bool keeps_states = engine.keeps_states && record_.states.is_due(draw);
  const bool keeps_series = engine.varying_values() > 0 && record_.by_series.is_due(draw);
  std::vector<double> states;
  std::vector<double> by_series;
  if (keeps_series && programs.varying.count > 0) by_series = chain_.series_values().values;
  if (keeps_states) {
    const std::vector<double> all = chain_.row_states(chain_.path(key_.child(draw).child(0)));
    states.reserve(engine.hidden_values());
    for (std::size_t start = 0; start < all.size(); start += programs.states) {
      for (std::size_t state = 0; state < shown; ++state) states.push_back(all[start + state]);
    }
    for (std::size_t series = 0; series < timeline.series(); ++series) {
      const double* first_row = &all[timeline.extents[series].first_row * programs.states];
      by_series.insert(by_series.end(), first_row + shown, first_row + programs.states);
    }
  } else if (keeps_series && programs.states > shown) {
    by_series = chain_.constant_states(key_.child(draw).child(0));
  }
  keep_paths(static_cast<int>(draw));
  if (keeps_states) record_.states.add(std::move(states), engine.kept_state_draws());
  if (keeps_series) record_.by_series.add(std::move(by_series), engine.kept_series_draws());
}

void HiddenKernel::keep_paths(int draw) {
  ImputationRecord& kept = record_.imputed;
  if (std::ranges::binary_search(path_draws_, draw))
    kept.paths.push_back({index_, draw, chain_.whole_path(key_.child(draw).child(2))});
  if (!std::ranges::binary_search(sketched_draws_, draw)) return;
  const HiddenEngine::Sketching& sketching = *chain_.engine.sketching;
  const std::vector<Series> all = chain_.drawn_on(sketching.latents, sketching.panel, key_.child(draw).child(3));
  std::vector<std::vector<double>>& sketched = kept.sketched.emplace_back(all.front().values.size());
  kept.sketched_draws.push_back(draw);
  kept.sketches.clear();
  for (std::size_t series = 0; series < all.size(); ++series) {
    if (all[series].times.size() < 2) continue;
    kept.sketches.push_back({series, all[series].times});
    for (std::size_t state = 0; state < sketched.size(); ++state)
      sketched[state].insert(sketched[state].end(), all[series].values[state].begin(), all[series].values[state].end());
  }
}

void HiddenKernel::list_fields(Archive& field) {
  field("chain", chain_);
  field("warmup", warmup_);
  field("record", record_);
  field("sweeps", sweeps_, {.least = 0, .most = record_.sweeps_per_draw - 1.0});
  field("divergent", divergent_);
  if (!field.reading()) return;
  record_.check(field, chain_.engine, index_);
  field.require(!warming_up() || record_.statistics.empty(), "record");
  record_.imputed.keep([&](int draw) { return std::ranges::binary_search(path_draws_, draw); },
                       [&](int draw) { return std::ranges::binary_search(sketched_draws_, draw); });
}

}  // namespace bridgefit
