#pragma once

#include <cstddef>
#include <vector>

namespace bridgefit {

struct LeftOut {
  double elpd = 0;      // the log predictive density without the observation
  double lpd = 0;       // and with it
  double pareto_k = 0;  // infinite where no tail could be fitted
};

// From one observation's log likelihood at independent draws, as R's `loo` computes it (Vehtari et al. 2024).
LeftOut leave_out(std::vector<double> log_likelihoods);

// The greatest k at which that many draws give a reliable estimate.
double pareto_k_limit(std::size_t draws);

}  // namespace bridgefit
