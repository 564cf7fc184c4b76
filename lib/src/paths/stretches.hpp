#pragma once

#include <cstdint>

#include "paths/segments.hpp"

namespace bridgefit {

// Consecutive segments of one series. Each is to be read in 2^level equal steps.
struct Stretch {
  std::size_t first_segment = 0;
  std::vector<std::uint8_t> levels;
};

// Of each of the first series, the run of segments that covers the most time, at levels that suit a picture.
std::vector<Stretch> stretches_of(const Segments& segments, std::size_t most_series, std::size_t most_segments);

}  // namespace bridgefit
