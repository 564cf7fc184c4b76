#pragma once

#include <algorithm>
#include <vector>

#include <functional>
#include <span>

#include "support/archive.hpp"

namespace bridgefit {

// In sd. A run whose estimated bias is greater warns of its grid.
inline constexpr double kMostBias = 0.1;
// Stands for a bias too large to compute.
inline constexpr double kHugeShift = 1000;

// The exact posterior is the sampled one times a ratio that each engine estimates. So weighting some draws by that
// ratio shows how far the posterior means are off.
class BiasEstimate {
 public:
  // In posterior sd.
  struct Shift {
    double size = 0;  // the largest over the parameters
    double error = 0;
  };

  // Does nothing once the first measurements have shown the bias to be negligible.
  void measure(const std::function<double()>& log_ratio, std::span<const double> parameters);
  // Whether the log ratio has varied too little, at the present levels, to shift a mean by much.
  bool is_surely_small() const;
  // Call when the levels change. Keeps what the measurements so far have shown.
  void start_again();
  // Pools the measurements of several chains, each about its own mean, since their levels differ.
  static Shift shift(std::span<const BiasEstimate* const> chains);
  Shift shift() const;

  void list_fields(Archive& field) {
    field("looks", measurements_, {.grows = true, .any_number = true});
    field("starts", starts_, {.most = static_cast<double>(measurements_.size()), .grows = true});
    field.require(!starts_.empty() && std::is_sorted(starts_.begin(), starts_.end()), "starts");
  }
  // Whether what was read is of a model with that many parameters.
  bool suits(std::size_t parameters) const {
    return std::all_of(measurements_.begin(), measurements_.end(),
                       [&](const auto& measurement) { return measurement.size() == 1 + parameters; });
  }

 private:
  std::vector<std::vector<double>> measurements_;  // the log ratio, then the parameters
  std::vector<std::size_t> starts_{0};             // of the stretches of measurements at the same levels
};

}  // namespace bridgefit
