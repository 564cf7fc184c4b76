#pragma once

#include <functional>
#include <span>
#include <vector>

#include "engine/fitted_model.hpp"

namespace bridgefit {

// What a fitted model says of each observation given the past, and of the future. Observations are counted series
// after series, without those that the fit is conditioned on.
class Predictive {
 public:
  using Table = std::vector<std::vector<double>>;
  // Takes the first observation and their number, and gives [observation][draw]. Threads may share it.
  using Densities = std::function<Table(std::size_t, std::size_t)>;
  // The observations that one call should take.
  static constexpr std::size_t kBlock = 256;

  virtual ~Predictive() = default;

  // Normal scores, [column][observation]. NaN where one cannot be computed.
  virtual Table scores(std::span<const double> parameters) const = 0;
  // Log densities on the user's scale, at each of the draws, [draw][parameter]. They may throw RunError.
  virtual Densities densities(Table draws) const = 0;
  // Where a series' future starts, and the model that carries it on.
  virtual std::vector<double> last_state(std::size_t series) const = 0;
  virtual FittedModel dynamics() const = 0;
};

}  // namespace bridgefit
