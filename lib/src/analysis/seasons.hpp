#pragma once

#include <optional>

#include "bridgefit/data.hpp"
#include "bridgefit/residuals.hpp"
#include "support/statistics.hpp"

namespace bridgefit {

// Whether the scores rise and fall with a period, which is the statistic: for dates a year, a week or a day, and
// otherwise the best of the periodogram. Nothing where the times can show no period.
std::optional<ResidualTest> seasons(const Values& scores, const Values& times, const Data& data);

}  // namespace bridgefit
