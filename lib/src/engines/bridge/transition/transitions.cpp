#include "engines/bridge/transition/transitions.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "engines/bridge/transition/lattice.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

// Between two numbers of cells. The finer one's error is about a fifteenth of the difference.
constexpr double kScoreTolerance = 0.02;
constexpr double kDensityTolerance = 0.001;
constexpr double kSampledDensityTolerance = 0.02;

using Members = std::vector<std::uint32_t>;

Members run_of(std::size_t first, std::size_t count) {
  Members members(count);
  std::iota(members.begin(), members.end(), static_cast<std::uint32_t>(first));
  return members;
}

// Calls visit(Transitions&, LikeliestPaths&) for as many members at a time as the lanes hold.
template <class Visit>
void in_lanes(const TransitionLaw& law, std::span<const std::uint32_t> members, std::size_t cells, const Visit& visit) {
  for (std::size_t first = 0; first < members.size(); first += kMostLanes) {
    law.monitor.check();
    Transitions segments(law, members.subspan(first, std::min(kMostLanes, members.size() - first)), cells);
    LikeliestPaths paths(segments);
    visit(segments, paths);
  }
}

// Segments that share their lanes through all draws.
struct Group {
  explicit Group(Transitions members) : segments(std::move(members)), paths(segments) {}
  Group(const Group&) = delete;
  Group& operator=(const Group&) = delete;

  Transitions segments;
  LikeliestPaths paths;
  PerLane errors{};
};

struct Refined {
  double value = std::nan("");
  std::size_t cells = 0;
};

// Doubles the cells of each segment in a run until compute(Transitions&, LikeliestPaths&) settles.
template <class Compute>
std::vector<Refined> refine(const TransitionLaw& law, Members pending, double tolerance, const Compute& compute) {
  const std::uint32_t first = pending.front();
  std::vector<Refined> results(pending.size());
  for (std::size_t cells = 2; cells <= law.most_cells && !pending.empty(); cells *= 2) {
    Members unsettled;
    in_lanes(law, pending, cells, [&](Transitions& segments, LikeliestPaths& paths) {
      const PerLane values = compute(segments, paths);
      for (std::size_t lane = 0; lane < segments.used; ++lane) {
        Refined& result = results[segments.segments[lane] - first];
        // Two grids that are both far too coarse may agree by chance.
        if (!(std::abs(values[lane] - result.value) <= tolerance && paths.is_resolved(lane)))
          unsettled.push_back(segments.segments[lane]);
        result = {values[lane], cells};
      }
    });
    pending = std::move(unsettled);
  }
  return results;
}

class BridgePredictive final : public Predictive {
 public:
  BridgePredictive(FittedModel model, const FitResult& result, Monitor monitor)
      : model_(std::move(model)), result_(result), monitor_(std::move(monitor)) {}

  Table scores(std::span<const double> parameters) const override {
    return transition_scores(TransitionLaw(dynamics(), result_, monitor_), parameters);
  }

  Densities densities(Table draws, std::size_t /*first*/, std::size_t /*end*/) const override {
    const auto law = std::make_shared<TransitionLaw>(dynamics(), result_, monitor_);
    return {[law, at_draws = TransitionDensities(*law, std::move(draws))](std::size_t first, std::size_t count) {
      return at_draws(first, count);
    }};
  }

 private:
  FittedModel dynamics() const { return {model_.sde.cloned(), model_.reference}; }

  FittedModel model_;
  const FitResult& result_;
  Monitor monitor_;
};

}  // namespace

std::vector<std::vector<double>> transition_scores(const TransitionLaw& law, std::span<const double> parameters) {
  constexpr std::size_t kBlock = Predictive::kBlock;
  const BoundLaw bound(law, parameters);
  const std::size_t total = law.segments.size();
  std::vector<std::vector<double>> scores(law.states(), std::vector<double>(total));
  for_each_index((total + kBlock - 1) / kBlock, [&](std::size_t block) {
    const Members members = run_of(block * kBlock, std::min(kBlock, total - block * kBlock));
    std::vector<Refined> refined(members.size());
    if (law.states() == 1) {
      refined = refine(law, members, kScoreTolerance, [&](Transitions& segments, LikeliestPaths& paths) {
        segments.place(bound);
        return lattice_scores(bound, segments, paths);
      });
    }
    for (const std::uint32_t segment : members) {
      std::vector<double> found{refined[segment - members.front()].value};
      if (!std::isfinite(found.front())) {
        law.monitor.check();
        found = sampled_scores(bound, segment);
      }
      for (std::size_t state = 0; state < found.size(); ++state) {
        const double score = law.action.chart.axes[state].direction * found[state];
        scores[state][segment] = std::isfinite(score) ? score : std::nan("");
      }
    }
  });
  return scores;
}

TransitionDensities::TransitionDensities(const TransitionLaw& law, std::vector<std::vector<double>> draws)
    : law_(law), draws_(std::move(draws)), probes_{law.action.reference.parameters} {
  if (law.states() > 1) sampled_.emplace();
  Members order = run_of(0, draws_.size());
  for (std::size_t index = 0; index < draws_.front().size(); ++index) {
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t left, std::size_t right) { return draws_[left][index] < draws_[right][index]; });
    probes_.push_back(draws_[order[order.size() / 100]]);
    probes_.push_back(draws_[order[order.size() - 1 - order.size() / 100]]);
  }
}

PerLane TransitionDensities::log_densities(const BoundLaw& law, Transitions& segments, LikeliestPaths& paths,
                                           bool careful) const {
  law_.monitor.check();
  segments.place(law);
  return sampled_ ? (*sampled_)(law, segments, paths, careful ? 512 : 8) : lattice_log_densities(law, segments, paths);
}

std::vector<std::size_t> TransitionDensities::cells_needed(const Members& members) const {
  std::vector<std::size_t> cells(members.size());
  // With several states a probe costs as much as a hundred draws, so the centre must do.
  for (const std::vector<double>& probe : std::span(probes_).first(sampled_ ? 1 : probes_.size())) {
    const BoundLaw bound(law_, probe);
    const std::vector<Refined> refined = refine(
        law_, members, sampled_ ? kSampledDensityTolerance : kDensityTolerance,
        [&](Transitions& segments, LikeliestPaths& paths) { return log_densities(bound, segments, paths, true); });
    for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = std::max(cells[i], refined[i].cells / 2);
  }
  return cells;
}

// All draws of a segment share its cells and its random numbers, so their errors are nearly the same. A more careful
// value at the centre takes that common part away.
std::vector<std::vector<double>> TransitionDensities::operator()(std::size_t first_segment, std::size_t count) const {
  const Members members = run_of(first_segment, count);
  const std::vector<std::size_t> needed = cells_needed(members);
  BoundLaw bound(law_, probes_.front());
  std::deque<Group> groups;
  for (std::size_t cells = 2; cells < law_.most_cells; cells *= 2) {
    Members alike;
    std::copy_if(members.begin(), members.end(), std::back_inserter(alike),
                 [&](std::uint32_t segment) { return needed[segment - first_segment] == cells; });
    in_lanes(law_, alike, 2 * cells, [&](Transitions& finer, LikeliestPaths& finer_paths) {
      Group& group = groups.emplace_back(Transitions(law_, std::span(finer.segments).first(finer.used), cells));
      const PerLane careful = log_densities(bound, finer, finer_paths, true);
      const PerLane quick = log_densities(bound, group.segments, group.paths, false);
      for (std::size_t lane = 0; lane < finer.used; ++lane) group.errors[lane] = quick[lane] - careful[lane];
    });
  }
  std::vector<std::vector<double>> logs(count, std::vector<double>(draws_.size()));
  for (std::size_t draw = 0; draw < draws_.size(); ++draw) {
    bound.bind(draws_[draw]);
    for (auto& [segments, paths, errors] : groups) {
      const PerLane values = log_densities(bound, segments, paths, false);
      for (std::size_t lane = 0; lane < segments.used; ++lane)
        logs[segments.segments[lane] - first_segment][draw] = values[lane] - errors[lane];
    }
  }
  return logs;
}

std::unique_ptr<Predictive> bridge_predictive(FittedModel model, const FitResult& result, Monitor monitor) {
  return std::make_unique<BridgePredictive>(std::move(model), result, std::move(monitor));
}

}  // namespace bridgefit
