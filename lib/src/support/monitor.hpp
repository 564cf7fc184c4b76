#pragma once

#include <cstddef>
#include <memory>

#include "bridgefit/sampling.hpp"

namespace bridgefit {

// The grace of a run that keeps its draws when it is stopped.
inline constexpr double kSecondsToEndASweep = 0.25;

// One call's line to its Callbacks. Copies share it, any thread may use it, and nothing allocates once it is made.
class Monitor {
 public:
  // Never cancels.
  Monitor() = default;
  explicit Monitor(const Callbacks& callbacks);

  // Throws Cancelled. It asks the caller every few milliseconds at most, so inner loops may call it.
  void check() const;
  // These always ask, and throw as check() does.
  void report(const Progress& progress) const;
  void report_more(std::size_t steps, std::size_t total, bool warming_up = false) const;

  // Whether the caller has said so.
  bool cancelled() const;
  // Nothing throws until this long after that, so that a loop that watches cancelled() can end its step.
  void set_grace(double seconds) const;
  // The callbacks are never called again.
  void release() const;

 private:
  struct Line;
  std::shared_ptr<Line> line_;
};

// Checks a monitor after every so much work, for loops too tight to read the clock. For one thread.
class Pacer {
 public:
  explicit Pacer(Monitor monitor = {}) : monitor_(std::move(monitor)) {}

  // In evaluations of a formula, roughly.
  void spend(std::size_t work) {
    if ((spent_ += work) < kWorkBetweenChecks) return;
    spent_ = 0;
    monitor_.check();
  }

 private:
  static constexpr std::size_t kWorkBetweenChecks = 100'000;
  Monitor monitor_;
  std::size_t spent_ = 0;
};

// On a steady clock, from any origin.
double seconds_now();

}  // namespace bridgefit
