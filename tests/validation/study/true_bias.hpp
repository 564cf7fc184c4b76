#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "validation/study/models.hpp"

// How far fits are from the exact posterior, beside what they say of themselves.
namespace bridgefit::validation {

// Shifts are the largest over the parameters, in exact posterior sd.
struct BiasTrial {
  double estimated = 0;
  double shift = 0;  // of this fit's means, Monte Carlo error included
  double bias = 0;   // the same, from a longer run where the level is forced and that error would count
  double error = 0;  // the Monte Carlo error of `bias`
  std::vector<std::string> warnings;

  // A chain has found the false mode of too coarse a grid, so the bias is without bound.
  bool runs_away() const { return bias > 10; }
  // To within 3 Monte Carlo errors of the true bias.
  bool within_factor_of_two() const { return estimated > (bias - 3 * error) / 2 && estimated < 2 * (bias + 3 * error); }
};

// One series at the priors' medians, and its exact posterior under priors three times as wide as the model's.
class BiasBench {
 public:
  // `gap` multiplies the model's. Without a closed form, a long fit on cells of half the finest chosen width is exact.
  BiasBench(Model model, double gap, std::size_t segments, std::uint64_t seed);
  // A fit with default options but for these.
  BiasTrial trial(const std::string& action, std::optional<int> level) const;

 private:
  void integrate(const FitResult& guess);
  void measure(const FitResult& result, BiasTrial& trial) const;

  Model model_;
  Data data_;
  FitOptions options_;
  std::vector<Summary> exact_;
};

}  // namespace bridgefit::validation
