#pragma once

#include <cstddef>
#include <vector>

namespace bridgefit {

// Half chains of `length` finite draws each, end to end. There are at least two.
struct SplitChains {
  std::vector<double> draws;
  std::size_t length = 0;
};

// Both are NaN for draws that are too few or all equal.
double potential_scale_reduction(SplitChains halves);
double effective_sample_size(SplitChains halves);

}  // namespace bridgefit
