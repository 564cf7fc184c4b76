#pragma once

namespace bridgefit::app {

// SIGINT and SIGTERM wipe the progress bar, and exit with 130 and 143.
void exit_on_signals();

// While one exists, a signal only asks the run to stop, so that it can save what it has. Another signal, a second or
// more later, exits at once.
class GentleStop {
 public:
  GentleStop();
  GentleStop(const GentleStop&) = delete;
  GentleStop& operator=(const GentleStop&) = delete;
  ~GentleStop();
};

// The exit status that a signal has asked for, or 0.
int signalled_status();

}  // namespace bridgefit::app
