#include "engines/hidden/grid_error.hpp"

#include <algorithm>
#include <numeric>

#include "engine/bias.hpp"
#include "engines/hidden/start.hpp"

namespace bridgefit {
namespace {

using Vector = std::vector<double>;

}  // namespace

GridError measure_error(Walkers& walkers, const Latents& latents, std::span<const double> point,
                        std::span<const double> scales, StreamKey key) {
  const Timeline& timeline = *latents.timeline;
  // Halving the steps leaves a part of the error.
  const double whole = 1 / (1 - std::ldexp(1.0, -walkers.programs().order));
  const std::size_t width = 4 * walkers.programs().innovation_width;
  const std::size_t lanes = walkers.lanes();
  const Vector points = axis_points(point, scales);
  GridError error{{}, Vector(timeline.steps.size())};
  Vector sums(point.size() + 1);
  Vector terms(timeline.series() * lanes);
  for (std::size_t first = 0; first < sums.size(); first += lanes) {
    const std::size_t count = std::min(lanes, sums.size() - first);
    walkers.for_each_series(latents, std::span(points).subspan(first * point.size(), count * point.size()),
                            [&](Walker& walker, std::size_t series) {
                              walker.enter(series);
                              Random random(key.child(series));
                              std::generate_n(walker.own(kExtraStream, width, false), walker.stages() * width,
                                              [&] { return random.normal(); });
                              const double* gains = walker.own(kOutputStream, 1, false);
                              std::copy_n(walker.measure(Measure::kError), lanes, &terms[series * lanes]);
                              for (std::size_t row = 0; row < timeline.gaps(series); ++row) {
                                const auto after = [&](std::size_t end) {
                                  return gains + (timeline.stage_at(series, end) + 1 - timeline.first_stage(series));
                                };
                                error.gaps[timeline.extents[series].first_gap + row] =
                                    whole * std::accumulate(after(row), after(row + 1), 0.0);
                              }
                            });
    for (std::size_t i = 0; i < terms.size(); ++i) {
      if (i % lanes < count) sums[first + i % lanes] += whole * terms[i];
    }
  }
  error.slopes = axis_slopes(sums, scales);
  return error;
}

ErrorShift shift_by(const std::vector<Vector>& measured_slopes, const std::vector<Vector>& points,
                    const std::vector<Vector>& quantities) {
  if (measured_slopes.empty() || points.size() < 2) return {};
  const auto centred = [](std::vector<Vector> draws) {
    for (std::size_t i = 0; i < draws.front().size(); ++i) {
      double mean = 0;
      for (const Vector& draw : draws) mean += draw[i] / static_cast<double>(draws.size());
      for (Vector& draw : draws) draw[i] -= mean;
    }
    return draws;
  };
  const std::vector<Vector> offsets = centred(points);
  const std::vector<Vector> values = centred(quantities);
  ErrorShift largest;
  for (std::size_t quantity = 0; quantity < values.front().size(); ++quantity) {
    Vector covariances(offsets.front().size());
    double squares = 0;
    for (std::size_t draw = 0; draw < offsets.size(); ++draw) {
      squares += std::pow(values[draw][quantity], 2);
      for (std::size_t i = 0; i < covariances.size(); ++i) covariances[i] += values[draw][quantity] * offsets[draw][i];
    }
    Vector shifts;
    for (const Vector& slopes : measured_slopes) {
      const double shift = std::inner_product(slopes.begin(), slopes.end(), covariances.begin(), 0.0) /
                           std::sqrt(squares * static_cast<double>(offsets.size()));
      if (std::isfinite(shift)) shifts.push_back(shift);
    }
    if (!(squares > 0)) continue;
    // A half step may leave a formula's range now and then. If most do, the grid tells nothing.
    if (2 * shifts.size() < measured_slopes.size()) return {kHugeShift, 0};
    const auto count = static_cast<double>(shifts.size());
    const double mean = std::accumulate(shifts.begin(), shifts.end(), 0.0) / count;
    double spread = 0;
    for (const double shift : shifts) spread += std::pow(shift - mean, 2);
    const double scatter = std::fmin(std::sqrt(spread / std::max(count - 1, 1.0)), kHugeShift);
    largest.scatter = std::max(largest.scatter, scatter);
    const ErrorShift shift{std::min(std::abs(mean), kHugeShift), scatter / std::sqrt(count), largest.scatter};
    if (quantity == 0 || shift.size - shift.error > largest.size - largest.error) largest = shift;
  }
  return largest;
}

// A gap's error is c/n^order for n steps, so the least work has n in proportion to c^(1/(order + 1)).
std::vector<std::uint32_t> refined_steps(const std::vector<std::uint32_t>& steps, const Vector& squares, int order,
                                         double share) {
  Vector errors;
  for (const double square : squares) errors.push_back(std::sqrt(square));
  const double total = std::accumulate(errors.begin(), errors.end(), 0.0);
  std::vector<std::uint32_t> refined = steps;
  const auto error_at = [&](double factor) {
    double sum = 0;
    for (std::size_t gap = 0; gap < steps.size(); ++gap) {
      // A gap whose few measurements were small by chance still gets its part.
      const double own = errors[gap] + (errors[gap] > 0 ? total / static_cast<double>(2 * steps.size()) : 0);
      const double wanted = std::round(factor * std::pow(own / total * std::pow(steps[gap], order), 1.0 / (order + 1)));
      refined[gap] = static_cast<std::uint32_t>(std::clamp<double>(wanted, steps[gap], kMostStepsInAGap));
      sum += own * std::pow(static_cast<double>(steps[gap]) / refined[gap], order);
    }
    return sum;
  };
  if (!(total > 0)) return steps;
  const double present = error_at(0);
  for (double factor = 1; factor < 1e9 && error_at(factor) > share * present;) factor *= 1.05;
  return refined;
}

}  // namespace bridgefit
