#pragma once

#include <cstddef>
#include <vector>

#include "bridgefit/data.hpp"

namespace bridgefit {

// One draw of the whole path, through every observation. It belongs to the parameters of the same draw.
struct ImputedPath {
  int chain = 0;  // both count from 0
  int draw = 0;
  std::vector<Series> series;  // times and values for each series of the data; the times differ between chains
};

// Enough to draw a stretch of one series. All but the times are [state][time].
struct PathSketch {
  std::size_t series = 0;
  std::vector<double> times;  // the stretch's observations, and times between them
  std::vector<std::vector<double>> q5;
  std::vector<std::vector<double>> q50;
  std::vector<std::vector<double>> q95;
  std::vector<std::vector<std::vector<double>>> paths;  // a few
};

}  // namespace bridgefit
