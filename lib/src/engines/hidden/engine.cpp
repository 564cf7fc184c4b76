#include "engines/hidden/engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/default_priors.hpp"
#include "engine/fitted_equations.hpp"
#include "engines/hidden/kernel.hpp"
#include "engines/hidden/predictive.hpp"
#include "engines/hidden/summaries.hpp"
#include "support/memory.hpp"

namespace bridgefit {
namespace {

constexpr int kDefaultWarmup = 300;
// A chain keeps about this many numbers of the states, and as many of the series' own parameters.
constexpr std::size_t kKeptValues = 4'000'000;
constexpr std::size_t kLeastKeptDraws = 32;
// Four chains then give a state's quantiles to about 0.06 sd.
constexpr std::size_t kMostKeptStateDraws = 256;

void refuse_bridge_options(const SamplingOptions& sampling) {
  const SamplingOptions defaults;
  for (const auto& [option, is_given] : {std::pair("--sampler", sampling.sampler != defaults.sampler),
                                         std::pair("--action", sampling.action != defaults.action),
                                         std::pair("--speed-ratio", sampling.speed_ratio.has_value()),
                                         std::pair("--refresh-rate", sampling.refresh_rate.has_value())}) {
    if (!is_given) continue;
    throw InputError(
        fmt::format("{} is for the bridges between exact observations, which this model does not have", option),
        fmt::format("leave {} out; the method for this model is chosen and tuned by itself", option));
  }
}

void note_unused_first_cells(const Setup& setup, FitResult& result) {
  const std::vector<std::size_t> places = observed_places(setup.model, result.data);
  for (std::size_t column = 0; column < places.size(); ++column) {
    const auto has_first = [&](const Series& series) { return !std::isnan(series.values[places[column]].front()); };
    if (!setup.model.needs_gap(column) || std::ranges::none_of(result.data.series, has_first)) continue;
    result.notes.push_back(
        {"first_gap", fmt::format("a series' first value of {} is left out, since the gap before it is unknown; to "
                                  "use it, begin the series with a row that has a time and an empty cell",
                                  setup.model.observations[column].column)});
  }
}

std::size_t room_for(std::size_t values) {
  return std::max(kKeptValues / std::max<std::size_t>(values, 1) / 2 * 2, kLeastKeptDraws);
}

}  // namespace

HiddenEngine::HiddenEngine(StateSpace stated, const Data& data, const FitOptions& given, Monitor caller)
    : Engine(data, given, kDefaultWarmup, std::move(caller)), setup(std::move(stated), data) {
  refuse_bridge_options(settings);
  check_path_count(options.paths, settings);
  if (space().size() == 0)
    throw InputError("every parameter is fixed, so there is nothing to fit", "leave at least one parameter free");
  keeps_states = true;
  statements = setup.model.statements;
  derivations = Derivations(setup.model, setup.model.names);
  const std::vector<std::uint32_t> steps(
      segments.size(), settings.level ? 2U << static_cast<unsigned>(std::min(*settings.level, 13)) : 1);
  bridgefit::require_memory({{chain_bytes(steps), "the paths", "ask for a lower --level, or fit a part of the data"}});
  with_threads(settings.threads, [&] {
    starts =
        find_starts(setup, data, initial_values(setup.model, space().priors(), options.init), settings.level, monitor);
  });
}

std::size_t HiddenEngine::kept_state_draws() const { return std::min(room_for(hidden_values()), kMostKeptStateDraws); }
std::size_t HiddenEngine::kept_series_draws() const { return room_for(varying_values()); }

// The timeline and the latents of all series, and the lanes of the longest.
double HiddenEngine::chain_bytes(const std::vector<std::uint32_t>& steps) const {
  const Programs& programs = *setup.programs;
  const double halves = programs.table && programs.table->is_blended ? 2 : 1;
  double stages = 0;
  double longest = 0;
  auto next = steps.begin();
  for (const Panel::Rows& rows : setup.panel.series) {
    const auto end = next + static_cast<std::ptrdiff_t>(rows.size() - 1);
    const double own =
        2 + halves * std::accumulate(next, end, 0.0) + (programs.has_jumps ? static_cast<double>(rows.size()) : 0);
    stages += own;
    longest = std::max(longest, own);
    next = end;
  }
  const auto held = static_cast<double>(programs.linkage.data_width + programs.reference_width() +
                                        programs.innovation_width + programs.states);
  const auto traced = static_cast<double>(programs.guide_width() + programs.path_width());
  if (programs.is_linear_gaussian) return sizeof(double) * (stages * held + longest * traced);
  const auto lanes = static_cast<double>(Machine::lanes_for(space().size() + 1) * programs.guide_width() +
                                         2 * HiddenChain::kPathsToFit * programs.states);
  const auto paths = static_cast<double>(HiddenChain::kPathsToFit * programs.states);
  return sizeof(double) * (stages * (2 * held + paths + traced) + longest * (lanes + 2 * traced));
}

void HiddenEngine::require_memory(bool saved) const {
  const double chains = settings.chains;
  // The record's own, the result's, and a checkpoint's.
  const double copies = saved ? 4 : 2;
  const auto kept = [&](std::size_t values, std::size_t room) {
    return static_cast<double>(values) * std::min<double>(static_cast<double>(room), settings.draws);
  };
  const double paths = chains * chain_bytes(starts.latents.front().timeline->steps) * (saved ? 1.5 : 1);
  const double hidden =
      chains * sizeof(double) *
      ((copies - 1) * kept(hidden_values(), kept_state_draws()) + copies * kept(varying_values(), kept_series_draws()));
  const double draws =
      chains * settings.draws * copies *
      static_cast<double>(sizeof(double) * (space().size() + derivations.names.size()) + sizeof(DrawStatistics));
  const double imputed = options.paths *
                         static_cast<double>(starts.latents.front().timeline->stages() * (1 + model().states.size())) *
                         (2 * sizeof(double) + (saved ? kTextBytes : 0));
  bridgefit::require_memory(
      {{paths + hidden, fmt::format("the hidden paths of {} rows", setup.panel.rows()),
        "ask for fewer --chains, or fit a part of the data"},
       {draws, "the draws", "ask for fewer --draws or --chains; more --sweeps make each draw worth more"},
       {imputed, "the imputed paths", "ask for fewer --paths"}});
}

void HiddenEngine::require_grid_memory(const std::vector<std::uint32_t>& steps) const {
  try {
    bridgefit::require_memory({{chain_bytes(steps), "refining a chain's paths",
                                "ask for fewer --chains, or set a --level and heed the estimated bias"}});
  } catch (const InputError& error) {
    throw RunError(error.what(), error.hint());
  }
}

std::unique_ptr<Kernel> HiddenEngine::kernel(std::size_t chain) const {
  return std::make_unique<HiddenKernel>(*this, chain);
}

void HiddenEngine::conclude(const std::vector<const ChainRecord*>& chains, FitResult& result) const {
  result.model.engine = setup.programs->is_linear_gaussian ? "kalman" : "guided";
  std::vector<std::vector<double>> slopes = starts.error_slopes;
  for (const ChainRecord* chain : chains)
    slopes.insert(slopes.end(), chain->error_slopes.begin(), chain->error_slopes.end());
  result.discretisation.estimated_bias_sd = bias_of(slopes, space(), result);
  note_unused_first_cells(setup, result);
  if (result.statistics.front().empty()) return;
  add_states(chains, result);
  add_by_series(chains, result);
}

std::unique_ptr<Predictive> HiddenEngine::predictive(const FitResult& result) const {
  return hidden_predictive(result, monitor);
}

}  // namespace bridgefit
