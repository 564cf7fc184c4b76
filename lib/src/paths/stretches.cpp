#include "paths/stretches.hpp"

#include <algorithm>
#include <cmath>

namespace bridgefit {
namespace {

// Segments are halved once, and then until no step is longer than this share of the time that is read.
constexpr double kLongestStepShare = 1.0 / 512;

}  // namespace

std::vector<Stretch> stretches_of(const Segments& segments, std::size_t most_series, std::size_t most_segments) {
  std::vector<Stretch> stretches;
  double covered = 0;
  std::size_t first_segment = 0;
  for (const Series& series : segments.data().series) {
    const std::vector<double>& times = series.times;
    if (times.size() < 2) continue;
    const std::size_t count = std::min(times.size() - 1, most_segments);
    std::size_t best = 0;
    for (std::size_t start = 1; start + count < times.size(); ++start) {
      if (times[start + count] - times[start] > 1.01 * (times[best + count] - times[best])) best = start;
    }
    stretches.push_back({first_segment + best, std::vector<std::uint8_t>(count, 1)});
    covered += times[best + count] - times[best];
    first_segment += times.size() - 1;
    if (stretches.size() == most_series) break;
  }
  for (Stretch& stretch : stretches) {
    for (std::size_t i = 0; i < stretch.levels.size(); ++i) {
      const double duration = segments.duration(segments.place_of(stretch.first_segment + i));
      while (std::ldexp(duration, -stretch.levels[i]) > kLongestStepShare * covered) ++stretch.levels[i];
    }
  }
  return stretches;
}

}  // namespace bridgefit
