#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "engine/bias.hpp"
#include "engines/bridge/coupling.hpp"
#include "engines/bridge/gibbs.hpp"
#include "sampler/dual_averaging.hpp"

namespace bridgefit {

// Tunes a chain over five windows: the levels, the metric, the step size, and the sweeps that make a draw.
class Warmup {
 public:
  // Chooses the first levels and draws the first paths, even for a warm-up of no sweeps.
  explicit Warmup(Gibbs& chain);

  bool done() const { return sweep_ == ends_.back(); }
  int sweeps() const { return sweep_; }
  void advance();
  // Ask as soon as it is done: a checkpoint keeps only the coupling of a finished warm-up.
  int sweeps_per_draw() const;
  const Coupling& coupling() const { return coupling_; }

  void list_fields(Archive& field) {
    const std::size_t size = previous_.size();
    const int length = ends_.back();
    field("ends", ends_, {.least = 0});
    field("sweep", sweep_, {.least = 0});
    field.require(std::is_sorted(ends_.begin(), ends_.end()) && ends_.back() == length, "ends");
    field("coupling", coupling_);
    if (done()) return;
    field("window", window_, {.most = static_cast<double>(ends_.size() - 1)});
    field.require(sweep_ <= ends_[window_], "window");
    field("window_start", window_start_, {.least = 0, .most = static_cast<double>(sweep_)});
    field("levels", levels_);
    field("bias", bias_);
    field.require(bias_.suits(size), "bias");
    field("step_size", step_size_);
    field("positions", positions_, {.grows = true});
    for (const std::vector<double>& position : positions_) field.require(position.size() == size, "positions");
    field("previous", previous_);
    field("moves", moves_.entries(), {.any_number = true});
    field("gradients", gradients_.entries(), {.any_number = true});
    field("recorded", recorded_, {.least = 0});
    field("leapfrog_steps", leapfrog_steps_, {.least = 0, .optional = true});
  }

 private:
  int present_period() const;
  int affordable_sweeps() const;
  NutsInfo plain_sweep();
  NutsInfo cheap_sweep();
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
  Coupling coupling_;
  DualAveraging step_size_;
  std::vector<std::vector<double>> positions_;  // from the third window on
  std::vector<double> previous_;
  Matrix moves_;
  Matrix gradients_;
  double recorded_ = 0;
  double leapfrog_steps_ = 0;  // from the third window on
};

}  // namespace bridgefit
