#include "bridgefit/trace.hpp"

#include <fmt/format.h>

#include <cmath>

#include "bridgefit/error.hpp"

namespace bridgefit {
namespace {

void check(const Trace& trace, double burn_in) {
  if (!(burn_in >= 0 && burn_in < trace.clock)) {
    throw InputError(fmt::format("the burn-in is {}, and the trace ends at {}", burn_in, trace.clock),
                     "give a burn-in of at least 0 that is below the final clock");
  }
  double time = 0;
  for (const TraceEvent& event : trace.events) {
    if (event.coordinate >= trace.dimension || !(event.time >= time && event.time <= trace.clock)) {
      throw InputError(
          fmt::format("the trace's event of coordinate {} at {} is out of place", event.coordinate, event.time),
          "keep the events in the order of time, within the clock and the dimension");
    }
    time = event.time;
  }
}

TraceEvent carried_to(const TraceEvent& event, double time, bool on_circles) {
  const double passed = time - event.time;
  if (!on_circles) return {time, event.coordinate, event.position + event.velocity * passed, event.velocity};
  const double cosine = std::cos(passed);
  const double sine = std::sin(passed);
  return {time, event.coordinate, event.position * cosine + event.velocity * sine,
          event.velocity * cosine - event.position * sine};
}

// The mean and the variance of a coordinate over a time without events.
std::pair<double, double> moments_between(const TraceEvent& from, double length, bool on_circles) {
  const double middle = carried_to(from, from.time + length / 2, on_circles).position;
  if (!on_circles) return {middle, std::pow(from.velocity * length, 2) / 12};
  const double mean = middle * std::sin(length / 2) / (length / 2);
  const double radius_squared = from.position * from.position + from.velocity * from.velocity;
  const double wave = std::sin(length) / length;
  return {mean, radius_squared * (1 - wave) / 2 + middle * middle * wave - mean * mean};
}

}  // namespace

std::vector<std::vector<double>> even_draws(const Trace& trace, std::size_t count, double burn_in) {
  check(trace, burn_in);
  std::vector<std::vector<double>> draws(count);
  std::vector<TraceEvent> latest(trace.dimension);
  auto next = trace.events.begin();
  for (std::size_t draw = 0; draw < count; ++draw) {
    const double time = burn_in + (trace.clock - burn_in) * static_cast<double>(draw + 1) / static_cast<double>(count);
    for (; next != trace.events.end() && next->time <= time; ++next) latest[next->coordinate] = *next;
    draws[draw].reserve(trace.dimension);
    for (const TraceEvent& event : latest) draws[draw].push_back(carried_to(event, time, trace.on_circles).position);
  }
  return draws;
}

TimeAverages time_averages(const Trace& trace, double burn_in) {
  check(trace, burn_in);
  TimeAverages averages{std::vector<double>(trace.dimension), std::vector<double>(trace.dimension)};
  std::vector<TraceEvent> latest(trace.dimension);
  // Pools the piece with those before it, so that a mean far from zero costs no digits.
  const auto add_piece = [&](std::size_t coordinate, double end) {
    const TraceEvent& event = latest[coordinate];
    const double start = std::max(event.time, burn_in);
    if (end <= start) return;
    const auto [mean, variance] =
        moments_between(carried_to(event, start, trace.on_circles), end - start, trace.on_circles);
    const double share = (end - start) / (end - burn_in);
    const double shift = mean - averages.mean[coordinate];
    averages.mean[coordinate] += share * shift;
    averages.variance[coordinate] =
        (1 - share) * (averages.variance[coordinate] + share * shift * shift) + share * variance;
  };
  for (const TraceEvent& event : trace.events) {
    add_piece(event.coordinate, event.time);
    latest[event.coordinate] = event;
  }
  for (std::size_t coordinate = 0; coordinate < trace.dimension; ++coordinate) add_piece(coordinate, trace.clock);
  return averages;
}

}  // namespace bridgefit
