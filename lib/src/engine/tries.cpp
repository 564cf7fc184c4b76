#include "engine/tries.hpp"

#include <algorithm>
#include <numeric>

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "formula/scalar_program.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kQuantiles = 16;
// Of the prior, at each end, that a scan leaves out.
constexpr double kScanTail = 0.005;
// In radians, across the data. A peak is about two turns wide.
constexpr double kScanStep = 1;
constexpr std::size_t kMostScanned = 20'000;
constexpr std::size_t kScannedPeaks = 6;

double coordinate_at(const ParameterSpace& space, std::size_t index, double share) {
  return space.unconstrained(index, space.quantile(index, share));
}

}  // namespace

Values central_try(const ParameterSpace& space, const std::map<std::size_t, double>& hints) {
  Values point;
  for (std::size_t i = 0; i < space.size(); ++i) point.push_back(coordinate_at(space, i, 0.5));
  space.add_regressions(point);
  for (const auto& [index, value] : hints) point[index] = space.unconstrained(index, value);
  return point;
}

Tries spread_tries(const ParameterSpace& space, std::size_t count) {
  Random random(1);
  Tries points(count, Values(space.size()));
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t i = 0; i < space.size(); ++i) {
    Values quantiles;
    for (std::size_t k = 0; k <= kQuantiles; ++k)
      quantiles.push_back(coordinate_at(space, i, (static_cast<double>(k) + 0.2) / (kQuantiles + 0.4)));
    for (std::size_t k = 1; k < count; ++k) std::swap(order[k], order[random() % (k + 1)]);
    for (std::size_t k = 0; k < count; ++k) {
      const double width = k % 3 == 0 ? 0.4 : 1;
      const double place =
          kQuantiles * (0.5 + width * ((static_cast<double>(order[k]) + 0.5) / static_cast<double>(count) - 0.5));
      const auto below = static_cast<std::size_t>(place);
      points[k][i] = std::lerp(quantiles[below], quantiles[below + 1], place - static_cast<double>(below));
    }
  }
  for (Values& point : points) space.add_regressions(point);
  return points;
}

Values prior_scales(const ParameterSpace& space) {
  Values scales;
  for (std::size_t i = 0; i < space.size(); ++i) {
    const double scale = (coordinate_at(space, i, 0.84) - coordinate_at(space, i, 0.16)) / 2;
    // A quantile may round to the end of the range.
    scales.push_back(std::isnormal(scale) ? scale : 1);
  }
  return scales;
}

std::vector<Frequency> frequencies_of(const Model& model, const std::vector<Expr>& formulas,
                                      const std::vector<std::pair<Expr, Interval>>& ranges) {
  const std::vector<Expr> parts = parts_of(formulas);
  std::array<Replacements, 2> ends;
  for (const Expr symbol : parts) {
    if (arity(symbol.op()) > 0 || symbol.is_constant() || std::ranges::count(model.parameters, symbol) > 0) continue;
    const auto range = std::ranges::find(ranges, symbol, &std::pair<Expr, Interval>::first);
    ends[0].emplace_back(symbol, model.graph->constant(range == ranges.end() ? 1 : range->second.lower));
    ends[1].emplace_back(symbol, model.graph->constant(range == ranges.end() ? 1 : range->second.upper));
  }
  std::vector<Frequency> found;
  for (std::size_t index = 0; index < model.parameters.size(); ++index) {
    std::vector<Expr> turns;
    for (const Expr part : parts) {
      if (part.op() != Op::kSin && part.op() != Op::kCos) continue;
      const Expr slope = derivative(part.first(), model.parameters[index]);
      if (slope.is_uniform()) continue;
      // With no phase to take it up, the angle's distance from 0 turns too.
      for (const Replacements& end : ends) turns.push_back(substitute(slope, end));
      turns.push_back(turns.back() - turns[turns.size() - 2]);
    }
    if (turns.empty()) continue;
    found.push_back({index, [program = ScalarProgram(model.parameters, turns)](std::span<const double> parameters) {
                       double largest = 0;
                       for (const double turn : program(parameters)) largest = std::fmax(largest, std::abs(turn));
                       return largest;
                     }});
  }
  return found;
}

Tries scan_frequency(const ParameterSpace& space, const Frequency& frequency, const Values& point,
                     const LogDensities& log_densities) {
  const std::size_t index = frequency.parameter;
  const double first = coordinate_at(space, index, kScanTail);
  const double last = coordinate_at(space, index, 1 - kScanTail);
  Tries points;
  for (Values next = point; points.size() <= kMostScanned && (points.empty() || next[index] < last);) {
    if (points.empty()) next[index] = first;
    points.push_back(next);
    const Values parameters = space.constrained(next);
    const double step = kScanStep / (frequency.sensitivity(parameters) * space.slope(index, parameters[index]));
    next[index] += std::fmin(std::fmax(step, (last - first) / kMostScanned), (last - first) / 64);
  }
  const Values heights = log_densities(points);
  // The heights fall off with the prior, so each dip is set against those a few waves away.
  constexpr std::size_t kReach = 12;
  std::array<std::vector<std::pair<double, std::size_t>>, 2> extremes;
  for (std::size_t i = 1; i + 1 < heights.size(); ++i) {
    const double around = (heights[i - std::min(i, kReach)] + heights[std::min(i + kReach, heights.size() - 1)]) / 2;
    if (heights[i] > heights[i - 1] && heights[i] >= heights[i + 1]) extremes[0].emplace_back(-heights[i], i);
    if (heights[i] < heights[i - 1] && heights[i] <= heights[i + 1] && std::isfinite(heights[i] - around))
      extremes[1].emplace_back(heights[i] - around, i);
  }
  Tries chosen;
  for (auto& side : extremes) {
    std::ranges::sort(side);
    for (std::size_t i = 0; i < std::min(side.size(), kScannedPeaks); ++i) chosen.push_back(points[side[i].second]);
  }
  // At a dip, the wave has the right length but the wrong sign.
  for (std::size_t other = 0; other < space.size(); ++other) {
    if (other == index || space.is_bounded(other) || chosen.empty()) continue;
    Tries turned = chosen;
    for (Values& one : turned) one[other] = -one[other];
    const Values before = log_densities(chosen);
    const Values after = log_densities(turned);
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      if (after[i] > before[i]) chosen[i] = turned[i];
    }
  }
  return chosen;
}

}  // namespace bridgefit
