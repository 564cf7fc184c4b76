#pragma once

#include <map>
#include <string>
#include <vector>

#include "validation/study/models.hpp"

// Simulation-based calibration (Talts et al. 2018): where the truth is drawn from the prior, its rank among the
// posterior's draws is uniform.
namespace bridgefit::validation {

inline constexpr int kRankedDraws = 99;

struct Ranks {
  std::string name;
  std::vector<int> ranks;  // one for each replication
};

struct Calibration {
  std::vector<Ranks> fitted;            // the parameters, the log likelihood, and the path at a time left out
  std::vector<Ranks> euler;             // the parameters, under the likelihood of one Euler step a gap
  std::map<std::string, int> warnings;  // the fits that drew each
};

// A replication depends on the model and its own number alone.
Calibration calibrate(const Model& model, int replications);

}  // namespace bridgefit::validation
