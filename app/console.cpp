#include "console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <fmt/ranges.h>
#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "report/layout.hpp"
#include "signals.hpp"
#include "support/printable.hpp"

namespace bridgefit::app {
namespace {

constexpr std::string_view kWipeLine = "\r\x1b[K";

std::atomic<bool> bar_is_shown = false;

void print_labelled(const std::string& label, std::string_view text) {
  print_message(label + ": " + printable_lines(text) + '\n');
}

bool has_terminal() {
  const char* kind = std::getenv("TERM");
  return ::isatty(STDERR_FILENO) == 1 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_width() {
  winsize size{};
  return ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string rough_duration(double seconds) {
  if (seconds < 100) return std::to_string(std::lround(std::ceil(seconds))) + " s";
  if (seconds < 6000) return std::to_string(std::lround(seconds / 60)) + " min";
  return std::to_string(std::lround(seconds / 3600)) + " h";
}

}  // namespace

void print_result(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw RunError("cannot write to standard output: " + std::generic_category().message(errno));
  }
}

void print_message(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

void print_error(std::string_view message, std::string_view hint) {
  print_labelled("error", message);
  if (!hint.empty()) print_labelled("hint", hint);
}

void print_warnings(const std::vector<Warning>& warnings, const std::string& label) {
  for (const auto& [code, message] : warnings) {
    std::vector<std::string> lines = code == "poor_fit" ? sentences_of(message) : std::vector{message};
    lines.front() += " [" + code + "]";
    print_labelled(label, fmt::format("{}", fmt::join(lines, "\n  - ")));
  }
}

void wipe_bar() {
  if (!bar_is_shown.exchange(false)) return;
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, kWipeLine.data(), kWipeLine.size());
}

ProgressBar::ProgressBar(bool quiet) : enabled_(!quiet && has_terminal()) {}

ProgressBar::~ProgressBar() { wipe_bar(); }

Callbacks ProgressBar::callbacks() {
  Callbacks callbacks{.cancelled = [] { return received_signal() != 0; }};
  if (enabled_) callbacks.progress = [this](const Progress& progress) { show(progress); };
  return callbacks;
}

void ProgressBar::show(const Progress& progress) {
  constexpr std::chrono::milliseconds kInterval(150);
  constexpr std::size_t kCells = 30;
  const Clock::time_point now = Clock::now();
  if (!first_done_) first_done_ = progress.done;
  if (now - last_shown_ < kInterval || progress.total == 0) return;
  last_shown_ = now;

  const double share = std::min(static_cast<double>(progress.done) / static_cast<double>(progress.total), 1.0);
  const auto filled = static_cast<std::size_t>(share * kCells);
  std::string line = progress.warming_up ? "warm-up  [" : "sampling [";
  line.append(filled, '#').append(kCells - filled, '.');
  line += "] " + std::to_string(static_cast<int>(100 * share)) + '%';
  const double gained = share - static_cast<double>(*first_done_) / static_cast<double>(progress.total);
  if (const double elapsed = std::chrono::duration<double>(now - start_).count(); elapsed > 1 && gained > 0) {
    line += ", about " + rough_duration(elapsed * (1 - share) / gained) + " left";
  }
  bar_is_shown = true;
  print_message(std::string(kWipeLine) + line.substr(0, terminal_width() - 1));
}

}  // namespace bridgefit::app
