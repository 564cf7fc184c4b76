#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "support/interval.hpp"

namespace bridgefit {

using Values = std::vector<double>;

inline double sum_of(const Values& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

inline double dot(const Values& left, const Values& right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

inline double mean_of(const Values& values) {
  double sum = 0;  // about the first value, so that a series far from zero keeps its digits
  for (const double value : values) sum += value - values.front();
  return values.front() + sum / static_cast<double>(values.size());
}

inline Values centred(Values values) {
  const double mean = sum_of(values) / static_cast<double>(values.size());
  for (double& value : values) value -= mean;
  return values;
}

// The value that sorting would put at this index. Reorders the values.
inline double order_statistic(Values& values, std::size_t index) {
  std::nth_element(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(index), values.end());
  return values[index];
}

// Type 7 of Hyndman and Fan (1996), for rising probabilities. Reorders the values.
inline Values quantiles_of(Values& values, const Values& probabilities) {
  Values quantiles;
  auto rest = values.begin();
  for (const double probability : probabilities) {
    const double position = probability * static_cast<double>(values.size() - 1);
    const auto below = values.begin() + static_cast<std::ptrdiff_t>(position);
    std::nth_element(rest, below, values.end());
    const double above = below + 1 == values.end() ? *below : *std::min_element(below + 1, values.end());
    quantiles.push_back(std::lerp(*below, above, position - std::floor(position)));
    rest = below;
  }
  return quantiles;
}

// 1, 3, 5 and so on. Ties share their mean, and NaN counts as infinity.
inline Values doubled_ranks(const Values& values) {
  std::vector<std::pair<double, std::size_t>> order(values.size());
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = {std::isnan(values[i]) ? kInfinity : values[i], i};
  std::sort(order.begin(), order.end());
  Values ranks(values.size());
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    while (end < order.size() && order[end].first == order[first].first) ++end;
    for (std::size_t i = first; i < end; ++i) ranks[order[i].second] = static_cast<double>(first + end);
  }
  return ranks;
}

}  // namespace bridgefit
