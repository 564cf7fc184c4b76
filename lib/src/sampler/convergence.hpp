#pragma once

#include <string>
#include <utility>
#include <vector>

#include "bridgefit/error.hpp"
#include "bridgefit/sampling.hpp"

namespace bridgefit {

// Vehtari et al. (2021), as R's `posterior` computes it, of chains of equal length.
// What is undefined is NaN: everything, if a draw is not finite.
Summary summarise(const std::vector<std::vector<double>>& chains);
double ess_bulk(const std::vector<std::vector<double>>& chains);

// At most one `rhat` and one `low_ess`. A diagnostic that is undefined counts as failed.
// A `cure` takes the place of the advice for a fit.
std::vector<Warning> convergence_warnings(const std::vector<std::pair<std::string, Summary>>& summaries, int chains,
                                          const std::string& cure = {});

}  // namespace bridgefit
