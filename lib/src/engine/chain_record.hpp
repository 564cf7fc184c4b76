#pragma once

#include <vector>

#include "engine/bias.hpp"
#include "engine/imputed.hpp"
#include "engine/thinned_draws.hpp"

namespace bridgefit {

class Engine;

// What a chain has found so far.
struct ChainRecord {
  std::vector<std::vector<double>> draws;  // [parameter][draw]
  std::vector<DrawStatistics> statistics;
  BiasEstimate bias;
  ImputationRecord imputed;
  std::vector<double> touches;  // of a boundary, for each segment: the sum over the measurements
  int measurements = 0;
  int sweeps_per_draw = 1;
  std::size_t cells = 0;
  int max_level = 0;
  // These stay empty where the states are the data.
  ThinnedDraws states;     // [series][row][state]
  ThinnedDraws by_series;  // [series][varying parameter]
  // Measurements of the gradient of the grid's error in the log likelihood, in the unconstrained coordinates.
  std::vector<std::vector<double>> error_slopes;

  void list_fields(Archive& field);
  // After reading: refuses a record that cannot be that chain's.
  void check(const Archive& field, const Engine& engine, int chain) const;
  // Drops all later draws, and their paths.
  void shorten(std::size_t length);
};

}  // namespace bridgefit
