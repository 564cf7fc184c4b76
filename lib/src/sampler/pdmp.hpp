#pragma once

#include <cstddef>
#include <vector>

#include "sampler/sampler.hpp"

// What the piecewise deterministic samplers share.
namespace bridgefit {

// Their auxiliary variables are velocities.
struct PdmpState : LaneState {
  double* velocity = auxiliary;
};

// Draws the velocities that are still zero: a sign times ratio^level, or a standard normal number.
void choose_signs(const EventTarget& target, PdmpState state, StreamKey key, double ratio);
void choose_normals(const EventTarget& target, PdmpState state, StreamKey key);

// Writes down the first lane's events, if the run asks for them.
class EventLog {
 public:
  EventLog(const EventTarget& target, PdmpState state, const SamplerRun& run)
      : events_(run.events), state_(state), dimension_(target.dimension()), lanes_(target.lanes()) {}

  bool is_kept() const { return events_ != nullptr; }
  void add(double time, std::size_t coordinate, double position, double velocity);
  // Every coordinate, as the state holds it.
  void add_all(double time);

 private:
  std::vector<TraceEvent>* events_;
  PdmpState state_;
  std::size_t dimension_;
  std::size_t lanes_;
  double latest_ = 0;
};

// When the integral of the rate max(0, intercept + slope * t) reaches `exponential`; infinite if it never does.
double time_of_event(double intercept, double slope, double exponential);

// These throw LaneFailure.
[[noreturn]] void report_violation(std::size_t lane);
[[noreturn]] void report_explosion(std::size_t lane);

}  // namespace bridgefit
