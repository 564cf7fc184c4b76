#include "engine/predictive.hpp"

namespace bridgefit {

std::vector<RowPlace> predicted_rows(const Predictive& predictive, const Data& data) {
  std::vector<RowPlace> rows;
  for (std::size_t index = 0; index < data.series.size(); ++index) {
    const Series& series = data.series[index];
    for (std::size_t row = predictive.conditions_on_first_row(index) ? 1 : 0; row < series.times.size(); ++row) {
      if (has_value(series, row)) rows.push_back({index, row});
    }
  }
  return rows;
}

}  // namespace bridgefit
