#include "analysis/residuals.hpp"

#include <algorithm>
#include <cmath>

namespace bridgefit {
namespace {

constexpr std::size_t kSurprises = 10;

std::vector<Surprise> surprises_of(const std::vector<StateResiduals>& columns, const Data& data) {
  std::vector<Surprise> greatest;
  const auto greater = [](double score, const Surprise& other) { return std::abs(score) > std::abs(other.score); };
  for (std::size_t column = 0; column < columns.size(); ++column) {
    const std::vector<RowPlace> rows = scored_rows(columns[column].scores.size(), data);
    for (std::size_t index = 0; index < rows.size(); ++index) {
      const double score = columns[column].scores[index];
      if (std::isnan(score) || (greatest.size() == kSurprises && !greater(score, greatest.back()))) continue;
      const auto [series, row] = rows[index];
      const std::vector<std::size_t>& lines = data.series[series].lines;
      greatest.insert(std::upper_bound(greatest.begin(), greatest.end(), score, greater),
                      {series, column, row, row < lines.size() ? lines[row] : 0, score});
      greatest.resize(std::min(greatest.size(), kSurprises));
    }
  }
  return greatest;
}

}  // namespace

Residuals residuals_of(const Predictive& predictive, const FitResult& result, const Monitor& monitor) {
  Residuals residuals{.parameters = central_draw(result)};
  for (std::vector<double>& scores : predictive.scores(residuals.parameters)) {
    monitor.check();
    residuals.states.push_back(examine_scores(std::move(scores), result.data, residuals.states.size()));
  }
  residuals.surprises = surprises_of(residuals.states, result.data);
  return residuals;
}

std::vector<RowPlace> scored_rows(std::size_t scores, const Data& data) {
  std::vector<RowPlace> rows;
  for (std::size_t series = 0; series < data.series.size(); ++series) {
    for (std::size_t row = 0; row < data.series[series].times.size(); ++row) rows.push_back({series, row});
  }
  if (rows.size() > scores) std::erase_if(rows, [](RowPlace place) { return place.row == 0; });
  return rows;
}

}  // namespace bridgefit
