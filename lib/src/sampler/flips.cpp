#include "sampler/flips.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "support/interval.hpp"

namespace bridgefit {
namespace {

constexpr double kMostFlipsInUnitTime = 1e5;  // of a coordinate

// The Zig-Zag process in one lane of a target whose gradient is affine. Each rate is then the positive part of a
// straight line, so every event time is exact. A coordinate is brought up to date only when it is needed.
class ExactProcess {
 public:
  ExactProcess(const EventTarget& target, PdmpState state, FlipWork& work, double* memory, StreamKey key,
               std::size_t lane)
      : target_(target),
        state_(state),
        work_(work),
        lane_(lane),
        lanes_(target.lanes()),
        dimension_(target.dimension()),
        leaves_(std::bit_ceil(dimension_)),
        slope_(memory),
        growth_(slope_ + dimension_),
        updated_(growth_ + dimension_),
        row_(updated_ + dimension_),
        times_(row_ + dimension_),
        random_(key.child(state.streams[lane])) {}

  // Takes the gradients at the position, and one unit of time ahead. Gives the number of flips.
  std::uint64_t run(const double* gradient, const double* ahead, EventLog& log) {
    std::fill_n(times_, 2 * leaves_, kInfinity);
    for (std::size_t coordinate = 0; coordinate < dimension_; ++coordinate) {
      const std::size_t place = coordinate * lanes_ + lane_;
      slope_[coordinate] = position(coordinate) + gradient[place];
      growth_[coordinate] = velocity(coordinate) + (ahead[place] - gradient[place]);
      updated_[coordinate] = 0;
      if (!std::isfinite(growth_[coordinate])) report_explosion(lane_);
    }
    redraw_all(0);
    const double most = kMostFlipsInUnitTime * std::max(1.0, work_.clock) * static_cast<double>(dimension_);
    std::uint64_t flips = 0;
    for (; times_[1] < work_.clock; ++flips) {
      if (static_cast<double>(flips) > most) report_explosion(lane_);
      const double time = times_[1];
      const std::size_t coordinate = earliest();
      flip(coordinate, time);
      if (lane_ == 0) log.add(time, coordinate, position(coordinate), velocity(coordinate));
    }
    for (std::size_t coordinate = 0; coordinate < dimension_; ++coordinate) update(coordinate, work_.clock);
    return flips;
  }

 private:
  double& position(std::size_t coordinate) const { return state_.position[coordinate * lanes_ + lane_]; }
  double& velocity(std::size_t coordinate) const { return state_.velocity[coordinate * lanes_ + lane_]; }

  void update(std::size_t coordinate, double time) {
    const double passed = time - std::exchange(updated_[coordinate], time);
    position(coordinate) += velocity(coordinate) * passed;
    slope_[coordinate] += growth_[coordinate] * passed;
  }

  void flip(std::size_t coordinate, double time) {
    const std::span<const std::uint32_t> neighbours = target_.neighbours(coordinate, work_.room.data());
    target_.hessian_row(neighbours, lane_, row_);
    row_[0] += 1;
    const double change = -2 * velocity(coordinate);
    for (std::size_t i = 0; i < neighbours.size(); ++i) {
      update(neighbours[i], time);
      growth_[neighbours[i]] += row_[i] * change;
    }
    velocity(coordinate) += change;
    if (work_.rules.redrawn == Redrawn::kAll) return redraw_all(time);
    for (const std::size_t other : neighbours) {
      redraw(other, time);
      for (std::size_t node = (leaves_ + other) / 2; node > 0; node /= 2) order(node);
    }
  }

  void redraw(std::size_t coordinate, double time) {
    const double speed = velocity(coordinate);
    times_[leaves_ + coordinate] =
        time + time_of_event(speed * slope_[coordinate], speed * growth_[coordinate], random_.exponential());
  }

  void redraw_all(double time) {
    for (std::size_t coordinate = 0; coordinate < dimension_; ++coordinate) {
      update(coordinate, time);
      redraw(coordinate, time);
    }
    for (std::size_t node = leaves_ - 1; node > 0; --node) order(node);
  }

  void order(std::size_t node) { times_[node] = std::min(times_[2 * node], times_[2 * node + 1]); }

  std::size_t earliest() const {
    std::size_t node = 1;
    while (node < leaves_) node = 2 * node + (times_[2 * node + 1] < times_[2 * node] ? 1 : 0);
    return node - leaves_;
  }

  const EventTarget& target_;
  PdmpState state_;
  FlipWork& work_;
  std::size_t lane_;
  std::size_t lanes_;
  std::size_t dimension_;
  std::size_t leaves_;
  double* slope_;    // the whole energy's derivative
  double* growth_;   // of the slope, in a unit of time
  double* updated_;  // the time of the position and the slope
  double* row_;
  double* times_;  // a tournament tree
  Random random_;
};

class Flips final : public Sampler {
 public:
  Flips(FlipRules rules, const SamplerSettings& settings, std::size_t capacity)
      : speed_ratio_(settings.speed_ratio.value_or(1)),
        work_{rules, settings.clock, settings.refresh_rate.value_or(1), Column(6 * capacity),
              std::vector<std::uint32_t>(capacity / kGroup)} {}

  SamplerCounts run(EventTarget& target, LaneState lanes, const SamplerRun& run) override {
    const PdmpState state{lanes};
    if (work_.rules.flow == Flow::kCircles) {
      choose_normals(target, state, run.key);
    } else {
      choose_signs(target, state, run.key, speed_ratio_);
    }
    if (work_.rules.slope == Slope::kExact && target.take_hessian()) return run_exactly(target, state, run);
    return run_thinned_flips(target, state, run, work_);
  }

 private:
  SamplerCounts run_exactly(EventTarget& target, PdmpState state, const SamplerRun& run) {
    const std::size_t size = target.dimension() * target.lanes();
    double* gradient = work_.memory.data();
    double* ahead = gradient + size;
    double* rest = ahead + size;
    for (std::size_t place = 0; place < size; ++place) rest[place] = state.position[place] + state.velocity[place];
    target.gradient(state.position, gradient, nullptr);
    target.gradient(rest, ahead, nullptr);
    EventLog log(target, state, run);
    log.add_all(0);
    std::uint64_t flips = 0;
    for (std::size_t lane = 0; lane < target.used_lanes(); ++lane) {
      flips += ExactProcess(target, state, work_, rest, run.key, lane).run(gradient, ahead, log);
    }
    return {flips, flips};
  }

  double speed_ratio_;
  FlipWork work_;
};

}  // namespace

std::unique_ptr<Sampler> make_flips(FlipRules rules, const SamplerSettings& settings, std::size_t capacity) {
  return std::make_unique<Flips>(rules, settings, capacity);
}

}  // namespace bridgefit
