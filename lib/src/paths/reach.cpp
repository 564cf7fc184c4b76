#include "paths/reach.hpp"

#include <algorithm>
#include <cmath>

#include "formula/derivative.hpp"
#include "paths/green/coefficients.hpp"
#include "support/statistics.hpp"

namespace bridgefit {

Reach reach_of(const Sde& confined, const Segments& segments, const std::vector<Values>& parameters) {
  // Of a long series, this many segments are taken evenly, and as many from each end of the range.
  constexpr std::size_t kSample = 256;
  std::vector<std::pair<double, std::size_t>> order;
  double longest = 0;
  Interval hull{kInfinity, -kInfinity};
  for (std::size_t segment = 0; segment < segments.size(); ++segment) {
    const Segments::Place place = segments.place_of(segment);
    const double from = segments.value(place, 0, 0);
    const double to = segments.value(place, 0, 1);
    order.emplace_back(from + to, segment);
    longest = std::max(longest, segments.duration(place));
    hull = {std::min({hull.lower, from, to}), std::max({hull.upper, from, to})};
  }
  std::vector<std::size_t> chosen;
  for (std::size_t segment = 0; segment < order.size(); segment += 1 + order.size() / kSample)
    chosen.push_back(segment);
  const std::size_t even = chosen.size();
  const auto outer = static_cast<std::ptrdiff_t>(std::min(kSample, (order.size() + 1) / 2));
  std::nth_element(order.begin(), order.begin() + outer - 1, order.end());
  if (2 * outer < std::ssize(order)) {
    std::nth_element(order.begin() + outer, order.end() - outer, order.end());
    order.erase(order.begin() + outer, order.end() - outer);
  }
  for (const auto& [sum, segment] : order) chosen.push_back(segment);
  Values states;
  for (const std::size_t segment : chosen) {
    for (const std::size_t end : {0, 1}) states.push_back(segments.value(segments.place_of(segment), 0, end));
  }

  const Sde sde = confined.cloned();
  const Expr state = sde.states.front();
  const Program program(
      sde.parameters, sde.states,
      {sde.diffusion, derivative(sde.diffusion, state), sde.diffusion * derivative(lamperti_drift(sde, 0), state)});
  const ScalarSde compiled(sde, hull);
  Coefficients ends(compiled);
  Reach most;
  for (const Values& point : parameters) {
    if (!ends.bind(point)) continue;
    const std::vector<Values> values = Evaluator(program, point)({states});
    // In the Lamperti scale, if the diffusion goes on as the power of the distance that it is there.
    const auto distance = [&](std::size_t at, int side) {
      const double gap = states[at] - ends.end(side).place;
      const double power = gap * values[1][at] / values[0][at];
      return power < 1 ? std::abs(gap) / values[0][at] / (1 - std::max(power, 0.0)) : kInfinity;
    };
    Reach reach;
    for (std::size_t i = 0; i < 2 * even; ++i)
      reach.relaxations += longest * std::abs(values[2][i]) / static_cast<double>(2 * even);
    for (std::size_t i = even; i < chosen.size(); ++i) {
      const double duration = segments.duration(segments.place_of(chosen[i]));
      for (const int side : {-1, 1}) {
        if (std::isfinite(ends.end(side).place))
          reach.touches += std::exp(-2 * distance(2 * i, side) * distance(2 * i + 1, side) / duration);
      }
    }
    most = {std::fmax(most.touches, reach.touches), std::fmax(most.relaxations, reach.relaxations)};
  }
  return most;
}

}  // namespace bridgefit
