#pragma once

#include <array>
#include <vector>

#include "inference/bias.hpp"
#include "inference/gibbs.hpp"
#include "sampler/dual_averaging.hpp"

namespace bridgefit {

// Tunes a chain over five windows: the levels, the metric, the step size, and the sweeps that make a draw.
class Warmup {
 public:
  // Chooses the first levels and draws the first paths, even for a warm-up of no sweeps.
  explicit Warmup(Gibbs& chain);

  bool done() const { return sweep_ == ends_.back(); }
  void advance();
  int sweeps_per_draw() const;

 private:
  void record_move();
  void watch_levels(int length);
  void refine(bool may_coarsen);
  void close_window();
  void update_metric();

  Gibbs& chain_;
  std::array<int, 5> ends_{};
  int sweep_ = 0;
  std::size_t window_ = 0;
  int window_start_ = 0;
  LevelChooser levels_;
  BiasEstimate bias_;
  DualAveraging step_size_;
  std::vector<std::vector<double>> positions_;  // from the third window on
  std::vector<double> previous_;
  Matrix moves_;
  Matrix gradients_;
  double recorded_ = 0;
};

}  // namespace bridgefit
