#include "signals.hpp"

#include <atomic>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <ctime>

#include "console.hpp"

namespace bridgefit::app {
namespace {

// Wrappers such as timeout deliver one signal twice.
constexpr std::int64_t kEchoMilliseconds = 1000;

std::atomic<int> gentle_stops = 0;
std::atomic<int> first_signal = 0;
std::atomic<std::int64_t> first_signal_time = 0;

// Safe in a signal handler.
std::int64_t milliseconds_now() {
  timespec now{};
  ::clock_gettime(CLOCK_MONOTONIC, &now);
  return std::int64_t{now.tv_sec} * 1000 + now.tv_nsec / 1'000'000;
}

void stop(int signal) {
  const std::int64_t now = milliseconds_now();
  if (std::int64_t none = 0; first_signal_time.compare_exchange_strong(none, now)) first_signal = signal;
  if (gentle_stops > 0 && now - first_signal_time < kEchoMilliseconds) return;
  wipe_bar();
  die_of(signal);
}

}  // namespace

void die_of(int signal) {
  std::signal(signal, SIG_DFL);
  sigset_t all;
  ::sigfillset(&all);
  ::pthread_sigmask(SIG_UNBLOCK, &all, nullptr);
  std::raise(signal);
  std::_Exit(128 + signal);  // a container's first process is spared by the default action
}

void exit_on_signals() {
  for (const int signal : {SIGINT, SIGTERM}) {
    // A shell tells its background jobs to ignore Ctrl-C.
    if (std::signal(signal, stop) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  // A limit on a file's size then gives an error, as a full disk does.
  std::signal(SIGXFSZ, SIG_IGN);
}

GentleStop::GentleStop() { ++gentle_stops; }

GentleStop::~GentleStop() { --gentle_stops; }

int received_signal() { return first_signal; }

}  // namespace bridgefit::app
