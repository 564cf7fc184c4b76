#pragma once

#include "engines/hidden/chain.hpp"

namespace bridgefit {

// Tunes a chain over windows of growing length: the guides, the grid, the parameters' basis and step size, and the
// sweeps that make a draw.
class HiddenWarmup {
 public:
  HiddenWarmup(HiddenChain& chain, StreamKey key);

  // One step, of about as many sweeps as a draw will have.
  void advance();
  int steps() const { return step_; }
  int sweeps_per_draw() const { return chain_.engine.settings.sweeps.value_or(sweeps_); }

  void list_fields(Archive& field);

 private:
  int end_of(std::size_t window) const;
  void observe(int steps_left, int length);
  void measure_error();
  void close_window(std::size_t window);
  bool refine(bool is_last_chance);
  double autocorrelation_time() const;
  void count_sweeps(double longest);

  HiddenChain& chain_;
  StreamKey key_;
  int step_ = 0;
  int sweeps_ = 1;
  // Of each sweep in the last two windows, and how many are of the earlier one.
  std::vector<std::vector<double>> points_;
  std::size_t earlier_points_ = 0;
  // Of this window.
  std::vector<PathPoints> paths_;
  std::vector<double> number_sums_;
  int number_count_ = 0;
  std::vector<double> log_weights_;  // for the joint step
  // Of this grid.
  std::vector<std::vector<double>> error_slopes_;
  std::vector<double> gap_squares_;
};

}  // namespace bridgefit
