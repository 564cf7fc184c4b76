#pragma once

#include <cstddef>

#include "bridgefit/data.hpp"

namespace bridgefit {

// Over all series.
struct DataCounts {
  std::size_t observations = 0;
  std::size_t segments = 0;
};

inline DataCounts count_data(const Data& data) {
  DataCounts counts;
  for (const Series& series : data.series) {
    counts.observations += series.times.size();
    counts.segments += series.times.empty() ? 0 : series.times.size() - 1;
  }
  return counts;
}

}  // namespace bridgefit
