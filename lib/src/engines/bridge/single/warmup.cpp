#include "engines/bridge/single/warmup.hpp"

#include <algorithm>
#include <cmath>

#include "sampler/convergence.hpp"

namespace bridgefit {
namespace {

// The least whose even nodes hold the eighths of the duration.
constexpr int kLeastChosenLevel = 3;
// LevelChooser asks for what a fit of many segments needs. One bridge starts this much coarser, and its bias decides.
constexpr int kFourthOrderRelief = 1;
constexpr int kTruncatedRelief = 3;
// The margin at a boundary shrinks only as the root of the cells' width, so refining for its sake stops here.
constexpr int kLevelForBoundary = 7;
// In sd. Warm-up raises the level while the marginals' bias is greater.
constexpr double kAimedMarginalBias = 0.03;
constexpr int kFirstStage = 50;
constexpr int kShortestLastStage = 200;
// A stage's limits, in sweeps and in sweeps times cells, so that a bridge that cannot mix ends with a warning.
constexpr int kLongestStage = 25'600;
constexpr double kMostStageCells = 2e6;
constexpr int kPointsInAStage = 400;
constexpr int kMeasurementsInAStage = 25;
constexpr double kMixedEss = 25;  // a lane
constexpr double kLeastAssumedEss = 10;
constexpr double kMostSweepsPerDraw = 10'000;

class Stages {
 public:
  Stages(BridgeLanes& lanes, std::optional<int> level)
      : lanes_(lanes), chooses_(!level), chooser_(lanes.action(), lanes.size()) {
    lanes.set_level(level.value_or(kLeastChosenLevel));
  }

  // The straight line and the first paths show roughly how fine the grid must be.
  void settle(bool may_sweep) {
    for (int round = 0; chooses_ && round < kSettlingRounds; ++round) {
      chooser_.forget();
      lanes_.measure(chooser_);
      lanes_.set_level(std::max(lanes_.level(), smooth_level()));
      if (may_sweep) lanes_.sweep(true);
    }
  }

  void run(int length, const std::function<void()>& report) {
    chooser_.forget();
    measurements_ = {};
    length_ = length;
    trace_.assign(lanes_.marginals(), std::vector<std::vector<double>>(lanes_.size()));
    for (int sweep = 1; sweep <= length; ++sweep) {
      lanes_.sweep(true);
      if (sweep % (1 + (length - 1) / kPointsInAStage) == 0) record();
      if (chooses_ && sweep % (1 + (length - 1) / kMeasurementsInAStage) == 0) {
        lanes_.measure(chooser_);
        lanes_.measure(measurements_);
      }
      report();
    }
  }

  // After a stage; false if the level stands. The first stage holds the way in from the start, which the second undoes.
  bool revise_level(int stage) {
    if (!chooses_ || length_ == 0) return false;
    const int before = lanes_.level();
    int level = stage <= 1 ? smooth_level() : std::max(before, smooth_level());
    const bool too_coarse =
        measurements_.bias() > kAimedMarginalBias || (measurements_.near_boundary() && before < kLevelForBoundary);
    if (stage > 0 && too_coarse) level = std::max(level, std::min(before + 1, kHighestChosenLevel));
    lanes_.set_level(level);
    return level != before;
  }

  // Of the slowest marginal in the last stage, for one lane.
  double ess() const {
    double least = kInfinity;
    for (const std::vector<std::vector<double>>& marginal : trace_) {
      const Summary summary = summarise(marginal);
      for (const double ess : {summary.ess_bulk, summary.ess_tail}) least = std::min(least, std::isnan(ess) ? 0 : ess);
    }
    return least / static_cast<double>(lanes_.size());
  }

 private:
  int smooth_level() const {
    const std::vector<std::uint8_t> levels = chooser_.levels(lanes_.paths(), true);
    const int relief = lanes_.action().kind == ActionKind::kTruncated ? kTruncatedRelief : kFourthOrderRelief;
    return std::max(kLeastChosenLevel, *std::max_element(levels.begin(), levels.end()) - relief);
  }

  void record() {
    const double* value = lanes_.read_marginals().data();
    for (std::vector<std::vector<double>>& marginal : trace_) {
      for (std::vector<double>& lane : marginal) lane.push_back(*value++);
    }
  }

  BridgeLanes& lanes_;
  bool chooses_;
  LevelChooser chooser_;
  GridMeasurements measurements_;
  int length_ = 0;
  std::vector<std::vector<std::vector<double>>> trace_;  // [marginal][lane][point]
};

int longest_stage(const BridgeLanes& lanes) {
  const auto cells = static_cast<double>(Grid{lanes.level()}.cells() * lanes.action().states());
  return std::clamp(static_cast<int>(kMostStageCells / cells), kShortestLastStage, kLongestStage);
}

}  // namespace

BridgeWarmup warm_up(BridgeLanes& lanes, std::optional<int> level, std::optional<int> sweeps,
                     const std::function<void(int, int)>& report) {
  Stages stages(lanes, level);
  stages.settle(sweeps != 0);
  BridgeWarmup warmup;
  for (int stage = 0;; ++stage) {
    const int end =
        sweeps ? *sweeps / (8 >> stage) : warmup.sweeps + std::clamp(warmup.sweeps, kFirstStage, longest_stage(lanes));
    const int length = end - warmup.sweeps;
    stages.run(length, [&] { report(++warmup.sweeps, sweeps.value_or(end)); });
    if (end != sweeps && (stages.revise_level(stage) || sweeps || length < kShortestLastStage)) continue;
    const double ess = length > 0 ? stages.ess() : 0;
    if (sweeps || ess >= kMixedEss || length >= longest_stage(lanes)) {
      warmup.autocorrelation_time = length / std::max(ess, kLeastAssumedEss);
      return warmup;
    }
  }
}

int sweeps_per_draw(const BridgeWarmup& warmup, int draws) {
  const double effective_share = 0.5 * std::min(1.0, std::pow(1000.0 / draws, 0.75));
  return static_cast<int>(
      std::clamp(std::round(effective_share * warmup.autocorrelation_time), 1.0, kMostSweepsPerDraw));
}

}  // namespace bridgefit
