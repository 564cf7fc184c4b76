// Fits the law of a forward step that begins near an end of the range.
#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "paths/forward.hpp"

namespace bridgefit {
namespace {

// The most by which a radial drift's misfit may move a step, in the step's sd.
constexpr double kMostMisfit = 0.003;
// Where the fitted dimension changes by this much towards the end, as under x^0.55, finer steps gain little.
constexpr double kIrregularity = 0.05;
constexpr double kIrregularShare = 0.025;
constexpr double kLargeDimension = 10;

}  // namespace

// Evaluates at Lamperti distances from an end, into the state's row of probed_. The other states stay where they are.
void ForwardPaths::probe(const Evaluator& evaluator, std::size_t path, std::size_t state, const End& end,
                         std::span<const double> distances) {
  for (std::size_t row = 0; row < probes_.size(); row += kMostLanes) {
    std::fill_n(&probes_[row], kGroup, position_[row + path]);
  }
  for (std::size_t i = 0; i < distances.size(); ++i) {
    probes_[state * kMostLanes + i] = end.place + end.inward * scale_ * distances[i];
  }
  evaluate(evaluator, probes_, probed_, kGroup);
}

// Gives the error ratio.
double ForwardPaths::fit_radial(std::size_t path, std::size_t state, End& end) {
  const std::size_t at = state * kMostLanes + path;
  const Lane& lane = lanes_[path];
  radial_[at].matched.reset();
  const double sd = std::sqrt(lane.step);
  const double distance = std::abs(position_[at] - end.place) / scale_;
  const double middle = std::hypot(distance, sd);
  const std::array points{std::max(middle - kReach * sd, middle / 3), middle, middle + kReach * sd, 1e-4 * sd};
  if ((middle + kNear * sd) * scale_ > ends_[2 * state + 1].place - ends_[2 * state].place) return kInfinity;
  probe(drift_, path, state, end, points);
  std::tie(lower_[at], upper_[at]) = std::minmax(probes_[state * kMostLanes], probes_[state * kMostLanes + 2]);
  std::array<double, points.size()> drifts{};
  std::copy_n(&probed_[state * kMostLanes], drifts.size(), drifts.begin());
  const auto drift_at = [&](std::size_t point) { return end.inward * drifts[point] / scale_; };
  const auto dimension_at = [&](std::size_t point) { return 1 + 2 * points[point] * drift_at(point); };

  RadialDrift& drift = radial_[at].drift;
  drift = RadialDrift::through(points[0], drift_at(0), points[2], drift_at(2));
  const double stiffness = std::abs(drift.reversion) * lane.step / kMostStiffness;
  const double misfit = std::abs(drift(middle) - drift_at(1)) * sd / kMostMisfit;
  if (!std::isfinite(stiffness + misfit)) return kInfinity;
  // The fit must not absorb a path that the drift would send back from nearer the end.
  const bool repels = dimension_at(3) > 1e-6;
  radial_[at].absorbs = !repels;
  const double change = dimension_at(3) - drift.dimension;
  const bool sticks = repels && distance < kNear * sd && drift.dimension < 0.05 * std::min(1.0, dimension_at(3));
  const double coarseness = lane.step / (kIrregularShare * lane.duration);
  if (states_ == 1 && repels && change > kIrregularity && (sticks || std::max(stiffness, misfit) > 1)) {
    const double error_ratio = fit_matched(path, end, std::array{distance, points[2], points[3]});
    if (std::isfinite(error_ratio)) return std::max(error_ratio, coarseness);
  }
  if (sticks) return kInfinity;
  if (repels && change < -kIrregularity) return std::max(stiffness, std::min(misfit, coarseness));
  if (lane.step > kFinestShare * lane.duration || drift.dimension > kLargeDimension) return std::max(stiffness, misfit);
  if (repels || dimension_at(1) > -kLargeDimension) return std::max(stiffness, std::min(misfit, 0.9));
  drift = {dimension_at(1), 0};  // the end draws the path in at once
  return 0;
}

// For an end at which the user's drift is regular, and points inwards. The distances are the path's own, the step's
// reach and one very near the end. Gives the error ratio, which is not finite for any other end.
double ForwardPaths::fit_matched(std::size_t path, const End& end, std::span<const double> distances) {
  const double inward = end.inward * model_.action.chart.axes.front().direction;
  const Interval range = model_.action.sde.ranges.front();
  const double edge = inward > 0 ? range.lower : range.upper;
  const auto at_distances = [&](const Evaluator& evaluator) {
    probe(evaluator, path, 0, end, distances);
    return std::array{probed_[0], probed_[1], probed_[2]};
  };
  const auto [value, far_value, near_value] = at_distances(to_states_);
  const auto [drift, far_drift, near_drift] = at_distances(user_drift_);
  const double step = lanes_[path].step;
  const double gap = std::abs(value - edge);
  const double mean = gap + inward * drift * step;
  const double reach = std::abs(far_value - edge);
  if (!(std::abs(near_value - edge) < 1e-3 * (far_value - near_value) * inward && inward * near_drift > 0))
    return kInfinity;
  // Euler's mean has the first order only, so its steps are shorter.
  const double error_ratio = std::abs(far_drift - near_drift) / reach * step / (kMostStiffness / 4);
  if (!(mean > 0)) return 2 * std::max(1.0, error_ratio);
  const double halfway = std::abs(place_of(edge + inward * (gap + mean) / 2) - end.place) / scale_;
  probe(user_diffusion_, path, 0, end, std::array{halfway});
  if (!(probed_[0] * probed_[0] * step > 0) || !std::isfinite(error_ratio)) return kInfinity;
  radial_[path].matched = {edge, inward * mean, probed_[0] * probed_[0] * step};
  return error_ratio;
}

}  // namespace bridgefit
