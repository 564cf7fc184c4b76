#include "engine/column_scales.hpp"

#include <algorithm>

#include "support/statistics.hpp"

namespace bridgefit {
namespace {

struct Variogram {
  double lag = 0;    // the mean time between the pairs
  double value = 0;  // half their mean squared difference
  double pairs = 0;
};

using Points = std::vector<std::pair<double, double>>;

Variogram variogram_at(const std::vector<Points>& series, std::size_t rows_apart) {
  Variogram sum;
  for (const Points& points : series) {
    for (std::size_t i = rows_apart; i < points.size(); ++i) {
      sum.lag += points[i].first - points[i - rows_apart].first;
      sum.value += std::pow(points[i].second - points[i - rows_apart].second, 2) / 2;
      ++sum.pairs;
    }
  }
  return {sum.lag / sum.pairs, sum.value / sum.pairs, sum.pairs};
}

}  // namespace

double relaxation_rate(const Panel& panel, std::size_t column, bool in_logarithms) {
  std::vector<Points> series;
  double squares = 0;
  double freedom = 0;
  double span = median_gap(panel);
  for (const Panel::Rows& rows : panel.series) {
    Points& points = series.emplace_back();
    double mean = 0;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (!rows.has(column, row)) continue;
      points.emplace_back(rows.times[row], in_logarithms ? std::log(rows.cells[column][row]) : rows.cells[column][row]);
      squares += std::pow(points.back().second - mean, 2) * (1 - 1 / static_cast<double>(points.size()));
      mean += (points.back().second - mean) / static_cast<double>(points.size());
    }
    freedom += std::max(static_cast<double>(points.size()) - 1, 0.0);
    span = std::max(span, rows.times.back() - rows.times.front());
  }
  const Variogram first = variogram_at(series, 1);
  if (!(first.lag > 0)) return 1 / span;
  // Six tenths of the way from the first lag to the sill is about one relaxation time.
  const double level = std::lerp(first.value, squares / freedom, 0.6);
  Variogram before = first;
  for (std::size_t apart = 2; before.value < level; apart += 1 + apart / 3) {
    const Variogram next = variogram_at(series, apart);
    if (next.pairs == 0) return 1 / span;
    if (next.value >= level)
      return 1 /
             std::max(first.lag, std::lerp(before.lag, next.lag, (level - before.value) / (next.value - before.value)));
    before = next;
  }
  return 1 / first.lag;
}

double diffusion_rate(const Panel& panel, std::size_t column) {
  const Values values = centred(panel.values(column));
  double squares = 0;
  double count = 0;
  for (const Panel::Rows& rows : panel.series) {
    for (std::size_t row = 1, last = 0; row < rows.size(); ++row) {
      if (!rows.has(column, row)) continue;
      const std::size_t before = std::exchange(last, row);
      if (!rows.has(column, before)) continue;
      squares +=
          std::pow(rows.cells[column][row] - rows.cells[column][before], 2) / (rows.times[row] - rows.times[before]);
      ++count;
    }
  }
  return squares / count / (2 * dot(values, values) / static_cast<double>(values.size()));
}

double median_gap(const Panel& panel) {
  std::vector<double> gaps;
  for (const Panel::Rows& rows : panel.series) {
    for (std::size_t row = 1; row < rows.size(); ++row) {
      if (rows.times[row] > rows.times[row - 1]) gaps.push_back(rows.times[row] - rows.times[row - 1]);
    }
  }
  if (gaps.empty()) return 1;
  std::ranges::nth_element(gaps, gaps.begin() + std::ssize(gaps) / 2);
  return gaps[gaps.size() / 2];
}

}  // namespace bridgefit
