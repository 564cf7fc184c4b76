#include "support/monitor.hpp"

#include <atomic>
#include <chrono>
#include <mutex>

#include "bridgefit/error.hpp"

namespace bridgefit {
namespace {

constexpr double kSecondsBetweenQuestions = 0.005;

}  // namespace

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

struct Monitor::Line {
  // With the mutex held.
  void ask() {
    if (!callbacks.cancelled) return;
    const double now = seconds_now();
    next_question.store(now + kSecondsBetweenQuestions, std::memory_order_relaxed);
    if (!cancelled && callbacks.cancelled()) {
      cancelled_at = now;
      cancelled = true;
    }
    if (cancelled && now >= cancelled_at + grace) throw Cancelled("the run was cancelled");
  }
  void tell() {
    if (callbacks.progress && !cancelled) callbacks.progress(progress);
    ask();
  }

  Callbacks callbacks;
  std::mutex mutex;
  Progress progress;
  std::atomic<double> next_question = 0;
  std::atomic<bool> cancelled = false;
  double cancelled_at = 0;
  double grace = 0;
};

Monitor::Monitor(const Callbacks& callbacks) {
  if (!callbacks.progress && !callbacks.cancelled) return;
  line_ = std::make_shared<Line>();
  line_->callbacks = callbacks;
}

void Monitor::check() const {
  if (!line_ || !line_->callbacks.cancelled) return;
  if (!line_->cancelled && seconds_now() < line_->next_question.load(std::memory_order_relaxed)) return;
  const std::scoped_lock lock(line_->mutex);
  line_->ask();
}

void Monitor::report(const Progress& progress) const {
  if (!line_) return;
  const std::scoped_lock lock(line_->mutex);
  line_->progress = progress;
  line_->tell();
}

void Monitor::report_more(std::size_t steps, std::size_t total, bool warming_up) const {
  if (!line_) return;
  const std::scoped_lock lock(line_->mutex);
  line_->progress = {line_->progress.done + steps, total, warming_up};
  line_->tell();
}

bool Monitor::cancelled() const { return line_ && line_->cancelled; }

void Monitor::set_grace(double seconds) const {
  if (line_) line_->grace = seconds;
}

void Monitor::release() const {
  if (line_) line_->callbacks = {};
}

}  // namespace bridgefit
