#include "sampler/pdmp.hpp"

#include <algorithm>
#include <cmath>

#include "bridgefit/trace.hpp"
#include "support/interval.hpp"

namespace bridgefit {
namespace {

template <class Draw>
void choose(const EventTarget& target, PdmpState state, StreamKey key, const Draw& draw) {
  const std::size_t lanes = target.lanes();
  const std::size_t size = target.dimension() * lanes;
  if (std::find(state.velocity, state.velocity + size, 0.0) == state.velocity + size) return;
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    Random random(key.child(~state.streams[lane]));
    for (std::size_t place = lane; place < size; place += lanes) {
      if (state.velocity[place] == 0) state.velocity[place] = draw(random, place / lanes);
    }
  }
}

}  // namespace

void choose_signs(const EventTarget& target, PdmpState state, StreamKey key, double ratio) {
  choose(target, state, key, [&](Random& random, std::size_t coordinate) {
    return std::copysign(std::pow(ratio, target.level(coordinate)), random.uniform() - 0.5);
  });
}

void choose_normals(const EventTarget& target, PdmpState state, StreamKey key) {
  choose(target, state, key, [](Random& random, std::size_t /*coordinate*/) { return random.normal(); });
}

void EventLog::add(double time, std::size_t coordinate, double position, double velocity) {
  if (!is_kept()) return;
  latest_ = std::max(latest_, time);  // rounding may swap two times
  events_->push_back({latest_, coordinate, position, velocity});
}

void EventLog::add_all(double time) {
  for (std::size_t coordinate = 0; coordinate < dimension_ && is_kept(); ++coordinate) {
    add(time, coordinate, state_.position[coordinate * lanes_], state_.velocity[coordinate * lanes_]);
  }
}

double time_of_event(double intercept, double slope, double exponential) {
  if (intercept < 0) return slope > 0 ? (std::sqrt(2 * exponential * slope) - intercept) / slope : kInfinity;
  const double square = intercept * intercept + 2 * exponential * slope;
  return square > 0 ? 2 * exponential / (intercept + std::sqrt(square)) : kInfinity;
}

void report_violation(std::size_t lane) {
  throw LaneFailure(lane, "a bound on the sampler's event rate was violated",
                    "this is a fault in bridgefit: please report it, with the command and the data");
}

void report_explosion(std::size_t lane) {
  throw LaneFailure(lane, "the sampler's event rate explodes",
                    "check that the drift is finite and not huge near these values, or give tighter priors");
}

}  // namespace bridgefit
