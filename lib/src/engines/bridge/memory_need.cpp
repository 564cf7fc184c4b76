#include "engines/bridge/memory_need.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

constexpr double kDouble = sizeof(double);
// What summarise() takes for each draw of one quantity.
constexpr double kSummaryBytes = 5 * kDouble;
// A batch's worth each: a thread's target and sampler, and what a measurement of the grid's error takes for a while.
constexpr double kWorkerArrays = 13;
constexpr double kMeasurementArrays = 10;
// A checkpoint is held as each chain's bytes, and as the file's while it is put together.
constexpr double kCheckpointCopies = 3;

double threads_for(double tasks) { return std::min(tasks, static_cast<double>(thread_slots())); }

// The size of a chain's paths, with the lanes that pad its batches.
struct Extent {
  void add(std::size_t segments, int level) {
    if (segments == 0) return;
    const auto each = static_cast<double>(Grid{level}.cells());
    lanes += static_cast<double>(whole_groups(segments));
    cells += each * static_cast<double>(whole_groups(segments));
    batch = std::max(batch, each * static_cast<double>(std::min(whole_groups(segments), most_lanes(level))));
    highest = level;
  }

  double lanes = 0;
  double cells = 0;
  double batch = 0;  // the cells of the largest
  int highest = 0;
};

Extent extent_of(const std::vector<std::uint8_t>& levels) {
  std::array<std::size_t, kHighestLevel + 1> counts{};
  for (const std::uint8_t level : levels) ++counts.at(level);
  Extent extent;
  for (int level = 0; level <= kHighestLevel; ++level) extent.add(counts[level], level);
  return extent;
}

// The coefficients and the sampler's auxiliary variables.
double coefficient_bytes(const Extent& extent, double states) {
  return 2 * kDouble * states * (extent.cells - extent.lanes);
}

double paths_bytes(const Extent& extent, double states) {
  const double workers = static_cast<double>(thread_slots()) * (kWorkerArrays + 3 * states) * extent.batch;
  return coefficient_bytes(extent, states) + kDouble * ((8 + 5 * states) * extent.lanes + workers);
}

double chain_bytes(const BridgeEngine& engine, const Extent& extent) {
  const LikelihoodPlan& plan = engine.likelihood;
  const auto columns = [](const SumPlan& sum) { return static_cast<double>(sum.columns()); };
  const auto kept_columns = [&](const SumPlan& sum) { return sum.separates() ? 0 : columns(sum); };
  const auto states = static_cast<double>(engine.action.states());
  const double pairs = extent.cells / 2;
  const bool truncated = engine.action.kind == ActionKind::kTruncated;
  const double corrected = truncated ? 0 : pairs;
  const double plain = truncated ? 8 * pairs : pairs - extent.lanes;
  const bool compact = Likelihood::is_compact(extent.cells, extent.lanes);
  const auto held = [&](const SumPlan& sum, double points) {
    const double spared = compact ? std::max(0.0, points - (truncated ? 8 : 1) * extent.lanes) : 0;
    return points * columns(sum) - spared * static_cast<double>(sum.repeating_columns());
  };
  const double nodes = held(plan.corrected_nodes, corrected) + held(plan.plain_nodes, plain);
  const double of_a_lane = 2 * kept_columns(plan.ends) + kept_columns(plan.transitions) + 3;
  const double joint = engine.joint ? 2 * states * extent.cells : 0;
  return paths_bytes(extent, states) + kDouble * (nodes + of_a_lane * extent.lanes + joint);
}

}  // namespace

void require_fit_memory(const BridgeEngine& engine, bool saved) {
  const SamplingOptions& settings = engine.settings;
  const auto states = static_cast<double>(engine.action.states());
  const auto parameters = static_cast<double>(engine.space().size());
  const auto segments = static_cast<double>(engine.segments.size());
  const double copies = saved ? kCheckpointCopies : 0;
  Extent extent;
  extent.add(engine.segments.size(), settings.level.value_or(0));
  const double paths = settings.chains * (chain_bytes(engine, extent) + copies * coefficient_bytes(extent, states)) +
                       threads_for(settings.chains) * kMeasurementArrays * kDouble * extent.batch;
  // The result's copy of the data, the residuals and their tests, and data.csv.
  const double data = segments * (kDouble * (10 + 2 * states) + (saved ? kTextBytes * (1 + states) : 0));

  const double draw = kDouble * parameters + sizeof(DrawStatistics);
  const double draws = static_cast<double>(settings.chains) * settings.draws *
                       ((2 + std::min(copies, 2.0)) * draw + threads_for(parameters) * kSummaryBytes);
  const double points = engine.options.paths * std::max({extent.cells / 2, 2 * segments, 1024.0});
  const double imputed = points * (1 + states) * (2 * kDouble + (saved ? kTextBytes : 0));

  require_memory({{paths + data, fmt::format("the paths of {} segments at level {}", segments, extent.highest),
                   extent.highest > 0 ? "ask for a lower --level or fewer --chains, or fit a part of the data"
                                      : "ask for fewer --chains, or fit a part of the data"},
                  {draws, "the draws", "ask for fewer --draws or --chains; more --sweeps make each draw worth more"},
                  {imputed, "the imputed paths", "ask for fewer --paths"}});
}

void require_level_memory(const BridgeEngine& engine, const Paths& paths, const std::vector<std::uint8_t>& levels) {
  const Extent before = extent_of(paths.levels());
  const Extent after = extent_of(levels);
  // The old paths stay until the new ones are made. Other chains may be growing as well.
  const double growth = chain_bytes(engine, after) - chain_bytes(engine, before) +
                        coefficient_bytes(before, static_cast<double>(engine.action.states()));
  try {
    require_memory({{threads_for(engine.settings.chains) * growth,
                     fmt::format("refining a chain's paths up to level {}", after.highest),
                     "ask for fewer --chains, or set a lower --level and heed the estimated bias"}});
  } catch (const InputError& error) {
    throw RunError(error.what(), error.hint());
  }
}

void require_bridge_memory(const BridgeOptions& options, std::size_t lanes, int level) {
  constexpr double kMarginalTimes = 7;
  const auto states = static_cast<double>(options.from.size());
  const double count = static_cast<double>(options.sampling.chains) * options.sampling.draws;
  Extent extent;
  extent.add(lanes, level);
  // The readers of the paths hold about as much as the paths.
  const double paths = 2.5 * paths_bytes(extent, states);
  const double draws = count * (kMarginalTimes * states * kDouble + threads_for(kMarginalTimes) * kSummaryBytes);
  // Each has a coefficient for each cell and a row for each pair of cells, and is taken to be saved.
  const auto cells = static_cast<double>(Grid{level}.cells());
  const double kept =
      (options.paths ? *options.paths : count) * cells * (1.5 * states * (kDouble + kTextBytes) + kTextBytes);
  require_memory({{paths, fmt::format("the paths at level {}", level), "ask for a lower --level or fewer --chains"},
                  {draws, "the draws", "ask for fewer --draws or --chains"},
                  {kept, "the paths that are kept", "keep fewer with --paths, or ask for a lower --level"}});
}

}  // namespace bridgefit
