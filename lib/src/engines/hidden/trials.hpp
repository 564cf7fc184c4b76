#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bridgefit/fit.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// What a fit would find with one more source of variation. It compares the posterior's peaks with and without that
// source under the extended Kalman filter, at a small share of a fit's cost.
struct Trial {
  double log_ratio = 0;   // of the likelihoods at the peaks
  bool is_exact = false;  // the filter's likelihood; otherwise it only approximates the model's
  // By how many posterior sd a parameter would move, and from the fit's median to where.
  struct Move {
    std::string name;
    double shift;
    double before;
    double after;
  };
  std::vector<Move> moves;   // the greatest first
  double sd = 0;             // of the source: the first exact column's noise, or the parameter between series
  bool is_relative = false;  // noise that is in proportion to the value
  std::string varied;        // that parameter
};

// These give nothing where the trial does not apply, or the filter cannot stand in for the model.

// Measurement noise on the exact columns.
std::optional<Trial> try_noise(const FitResult& result, const Monitor& monitor);
// For a pooled fit, each series' own value of the parameter that sets the level.
std::optional<Trial> try_levels(const FitResult& result, const Monitor& monitor);

}  // namespace bridgefit
