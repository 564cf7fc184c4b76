#pragma once

#include <chrono>
#include <optional>
#include <string_view>
#include <vector>

#include "bridgefit/error.hpp"
#include "bridgefit/sampling.hpp"

namespace bridgefit::app {

// To standard output. Throws RunError if it cannot be written.
void print_result(std::string_view text);

// To standard error.
void print_message(std::string_view text);
void print_error(std::string_view message, std::string_view hint);
// Each cause of a poor fit has its own line.
void print_warnings(const std::vector<Warning>& warnings, const std::string& label = "warning");

// Safe in a signal handler.
void wipe_bar();

// Shows on standard error if that is a terminal, once a run has lasted long enough to be waited for.
class ProgressBar {
 public:
  explicit ProgressBar(bool quiet);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  // They refer to this object, and cancel after a signal.
  Callbacks callbacks();

 private:
  using Clock = std::chrono::steady_clock;

  void show(const Progress& progress);

  bool enabled_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point last_shown_ = start_;
  std::optional<std::size_t> first_done_;  // a resumed run does not start at zero
};

}  // namespace bridgefit::app
