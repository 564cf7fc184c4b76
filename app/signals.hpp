#pragma once

namespace bridgefit::app {

// SIGINT and SIGTERM wipe the progress bar, and then end the program.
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

// The first that asked the run to stop, or 0.
int received_signal();

// A shell leaves a loop or a script only if the signal itself ended the program. Safe in a signal handler.
[[noreturn]] void die_of(int signal);

}  // namespace bridgefit::app
