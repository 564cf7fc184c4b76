#pragma once

#include <vector>

#include "engine/predictive.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// At the draw nearest to the posterior median.
Residuals residuals_of(const Predictive& predictive, const FitResult& result, const Monitor& monitor = {});

// The row of each score. Where the states are the data, a series' first row has none.
std::vector<RowPlace> scored_rows(std::size_t scores, const Data& data);

// Tests one column's scores. Under the model, all columns' tests together fail with a probability of about 1%.
StateResiduals examine_scores(std::vector<double> scores, const Data& data, std::size_t column);

}  // namespace bridgefit
