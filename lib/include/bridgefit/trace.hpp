#pragma once

#include <cstddef>
#include <vector>

namespace bridgefit {

// From this time on, until its next event, the coordinate moves on from this position with this velocity.
struct TraceEvent {
  double time = 0;
  std::size_t coordinate = 0;
  double position = 0;
  double velocity = 0;
};

// The whole course of a piecewise deterministic process. Its events are no draws from the target.
struct Trace {
  std::size_t dimension = 0;
  double clock = 0;  // at which it ends
  // After a time t a coordinate is at position + velocity t, or on circles at position cos t + velocity sin t.
  bool on_circles = false;
  std::vector<TraceEvent> events;  // in the order of time; every coordinate has one at 0
};

struct TimeAverages {
  std::vector<double> mean;  // for each coordinate
  std::vector<double> variance;
};

// These throw InputError unless the burn-in is at least 0 and below the clock.
// The positions at `count` evenly spaced times after the burn-in, the last at the end: [draw][coordinate].
std::vector<std::vector<double>> even_draws(const Trace& trace, std::size_t count, double burn_in = 0);
// Integrated exactly over the time after the burn-in.
TimeAverages time_averages(const Trace& trace, double burn_in = 0);

}  // namespace bridgefit
