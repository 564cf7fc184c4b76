#pragma once

#include <vector>

#include "engines/bridge/gibbs.hpp"

namespace bridgefit {

// Fewer segments leave tails in which a chain is slower, and its coupling stronger, than a short warm-up can tell.
inline constexpr std::size_t kManySegments = 100;

// Whether sweeps may keep their bridges, and draws may do without NUTS.
bool takes_shortcuts(const BridgeEngine& engine);

// Measures in warm-up how strongly the bridges hold the parameters, and fits the surrogate.
class Coupling {
 public:
  explicit Coupling(std::size_t parameters) : noise_(parameters), offsets_(parameters), errors_(parameters) {}

  // Call after each plain sweep.
  void record(Gibbs& chain);
  // Chooses the period anew. With `forget`, what was recorded so far counts for little from now on.
  void close_window(Gibbs& chain, bool forget);

  // One sweep in this many is to draw the bridges.
  int period() const { return period_; }
  bool surrogate_fits() const { return surrogate_fits_; }
  void list_fields(Archive& field);

 private:
  void record_error(ParameterStep& step);
  void fit_curvature(ParameterStep& step);

  std::vector<double> last_term_;  // the surrogate's linear term; empty until the window has an expansion point
  Matrix noise_;                   // the sum of half the squared changes in that term
  double changes_ = 0;
  // Sums over the window. An offset is from the expansion point, and an error is that of the surrogate's gradient.
  Matrix offsets_;     // offset * offset'
  Matrix errors_;      // error * offset'
  double misfit_ = 0;  // the squared error, in the metric's sd
  double misfits_ = 0;
  int period_ = 1;
  bool surrogate_fits_ = false;
};

}  // namespace bridgefit
