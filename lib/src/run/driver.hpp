#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "engine/engine.hpp"

namespace bridgefit {

// Runs a fit's chains side by side. Where threads are fewer they take turns, so that a run that is stopped has about
// as many draws in each. Make and use it within one arena.
class Driver {
 public:
  // The engine must outlive the object.
  explicit Driver(const Engine& engine);
  // Goes on from what lend_states() gave. Throws InputError, or Cancelled.
  void restore(std::vector<Packed> states);

  // Until the chains are done, the monitor is cancelled, or a sweep ends after that many seconds. Throws RunError.
  void run(double seconds = kInfinity);
  bool done() const;

  // Each chain's; empty for one that has not begun. One that was cancelled within a sweep gives its state before.
  void lend_states(const std::function<void(std::vector<Packed>&)>& borrow);
  // One that has not begun has an empty record.
  std::vector<const ChainRecord*> records() const;

  Timing timing;  // run() adds to it

 private:
  struct Slot {
    std::unique_ptr<Kernel> chain;
    bool busy = false;
    bool torn = false;
  };

  bool is_due(const Slot& slot) const;
  Slot* swap_turn(Slot* ended);
  void work();
  void take_turn(Slot& slot);
  bool must_stop() const;

  const Engine& engine_;
  std::vector<Slot> slots_;
  std::vector<Packed> states_;
  ChainRecord empty_record_;
  bool warming_up_ = true;
  double deadline_ = kInfinity;
  std::mutex mutex_;
  std::atomic<bool> failed_ = false;
  std::exception_ptr failure_;
};

}  // namespace bridgefit
