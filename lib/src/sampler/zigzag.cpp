// The run is cut into rounds. A round bounds the rates over the box that a lane cannot leave within its horizon,
// and ends for that lane at the horizon or at its last proposal. Both are stopping times, so the clocks may restart.
#include "sampler/zigzag.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/zigzag.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/event_queue-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

constexpr double kFirstReach = 0.5;
constexpr double kMostRoundsInUnitTime = 20'000;

class Process {
 public:
  Process(Target& target, LaneState state, StreamKey key, double* memory)
      : target_(target),
        state_(state),
        dimension_(target.dimension()),
        lanes_(target.lanes()),
        lower_(memory),
        upper_(lower_ + dimension_ * lanes_),
        box_(upper_ + dimension_ * lanes_),
        queue_(box_, dimension_, lanes_),
        random_(key, state.streams, lanes_) {}

  SamplerCounts run(double clock, double ratio) {
    start(clock, ratio);
    const std::size_t proposals = dimension_ / 2 + 4;
    for (double rounds = 1;; ++rounds) {
      renew();
      for (std::size_t done = 0; done < proposals && advance(); ++done) {
        target_.estimate({state_.position, state_.velocity, time_.data()}, coordinate_.data(), uniform_.data(),
                         estimate_.data());
        thin();
      }
      if (!settle(static_cast<double>(proposals))) return counts_;
      if (rounds > kMostRoundsInUnitTime * std::max(1.0, clock)) give_up();
    }
  }

 private:
  void start(double clock, double ratio) {
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      store(all(clock), &remaining_[lane]);
      const Real reach = load(state_.tuning + lane);
      store(hn::IfThenElse(reach > all(0), reach, all(kFirstReach)), state_.tuning + lane);
      for (std::size_t place = lane; place < dimension_ * lanes_; place += lanes_) {
        const Real velocity = load(state_.velocity + place);
        const Mask unset = velocity == all(0);
        if (hn::AllFalse(Reals(), unset)) continue;
        store(hn::IfThenElse(unset, random_.sign(lane) * all(std::pow(ratio, target_.level(place / lanes_))), velocity),
              state_.velocity + place);
      }
    }
  }

  // The bound on a coordinate's rate is max(0, intercept + velocity^2 * time).
  static HWY_INLINE Real intercept(Real position, Real velocity, Real lower, Real upper) {
    return velocity * (position + hn::IfThenElse(velocity > all(0), upper, lower));
  }

  void renew() {
    double* box_upper = box_ + dimension_ * lanes_;
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real horizon = hn::Min(load(state_.tuning + lane), load(&remaining_[lane]));
      store(horizon, &horizon_[lane]);
      for (std::size_t place = lane; place < dimension_ * lanes_; place += lanes_) {
        const Real position = load(state_.position + place);
        const Real radius = hn::Abs(load(state_.velocity + place)) * horizon;
        store(position - radius, box_ + place);
        store(position + radius, box_upper + place);
      }
    }
    target_.bound(box_, box_upper, lower_, upper_);
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const bool finished = hn::AllTrue(Reals(), load(&horizon_[lane]) == all(0));
      Real witness = all(0);
      for (std::size_t coordinate = 0, place = lane; coordinate < dimension_; ++coordinate, place += lanes_) {
        if (finished) {
          queue_.set(coordinate, lane, all(EventQueue::kNever));
          continue;
        }
        const Real velocity = load(state_.velocity + place);
        const Real rate =
            intercept(load(state_.position + place), velocity, load(lower_ + place), load(upper_ + place));
        queue_.set(coordinate, lane, event_time(rate, velocity * velocity, random_.exponential(lane)));
        witness = witness + hn::Abs(load(lower_ + place)) + hn::Abs(load(upper_ + place));
      }
      store(hn::IfThenElseZero(witness < all(EventQueue::kNever), load(&horizon_[lane])), &horizon_[lane]);
      store(all(0), &used_[lane]);
    }
    queue_.order();
  }

  // Takes each lane to its next proposal or to its horizon; false if there is no proposal.
  bool advance() {
    bool any = false;
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real next = queue_.earliest(lane);
      const Real horizon = load(&horizon_[lane]);
      any |= !hn::AllFalse(Reals(), next < horizon);
      store(hn::Min(next, horizon), &time_[lane]);
      store(queue_.coordinate_of(next), &coordinate_[lane]);
      store(random_.uniform(lane), &uniform_[lane]);
    }
    return any;
  }

  void thin() {
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real time = load(&time_[lane]);
      const Mask active = time < load(&horizon_[lane]);
      if (hn::AllFalse(Reals(), active)) continue;
      const Real coordinate = load(&coordinate_[lane]);
      const Index places = places_of(coordinate, lanes_, lane);
      const auto own = [&](const double* rows) { return dimension_ == 1 ? load(rows + lane) : gather(rows, places); };
      const Real lower = own(lower_);
      const Real upper = own(upper_);
      const Real estimate = load(&estimate_[lane]);
      const Mask violated = hn::AndNot(hn::And(lower <= estimate, estimate <= upper), active);
      if (HWY_UNLIKELY(!hn::AllFalse(Reals(), violated))) report_violation(lane + hn::FindFirstTrue(Reals(), violated));

      const Real origin = own(state_.position);
      const Real velocity = own(state_.velocity);
      const Real position = hn::MulAdd(velocity, time, origin);
      const Real threshold = random_.uniform(lane) * intercept(position, velocity, lower, upper);
      const Mask flips = hn::And(active, threshold < velocity * (position + estimate));
      const Real turned = hn::IfThenElse(flips, hn::Neg(velocity), velocity);
      if (!hn::AllFalse(Reals(), flips)) {
        scatter(hn::IfThenElse(flips, hn::MulAdd(velocity, time, position), origin), state_.position, places);
        scatter(turned, state_.velocity, places);
      }
      const Real wait =
          event_time(intercept(position, turned, lower, upper), turned * turned, random_.exponential(lane));
      queue_.replace(coordinate, lane, hn::IfThenElse(active, time + wait, all(EventQueue::kNever)));
      store(load(&used_[lane]) + hn::IfThenElseZero(active, all(1)), &used_[lane]);
      counts_.proposals += hn::CountTrue(Reals(), active);
      counts_.accepted += hn::CountTrue(Reals(), flips);
    }
  }

  // Moves the origins to where the round ended, and aims the next horizon at the time that `proposals` take.
  // False when every lane has used up its clock.
  bool settle(double proposals) {
    bool any = false;
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real time = load(&time_[lane]);
      for (std::size_t place = lane; place < dimension_ * lanes_; place += lanes_) {
        store(hn::MulAdd(load(state_.velocity + place), time, load(state_.position + place)), state_.position + place);
      }
      const Real remaining = load(&remaining_[lane]) - time;
      store(remaining, &remaining_[lane]);
      any |= !hn::AllFalse(Reals(), remaining > all(0));
      const Real reach = load(state_.tuning + lane);
      const Real aim = time * all(1.1 * (proposals + 1)) / (load(&used_[lane]) + all(1));
      const Real next = hn::Min(hn::Max(hn::MulAdd(reach, all(0.25), aim * all(0.75)), all(1e-200)), reach + reach);
      store(hn::IfThenElse(remaining > all(0), next, reach), state_.tuning + lane);
    }
    return any;
  }

  [[noreturn]] static void report_violation(std::size_t lane) {
    throw LaneFailure(lane, "a bound on the Zig-Zag sampler's event rate was violated",
                      "this is a fault in bridgefit: please report it, with the command and the data");
  }

  [[noreturn]] void give_up() const {
    const auto* slowest = std::max_element(remaining_.data(), remaining_.data() + lanes_);
    throw LaneFailure(slowest - remaining_.data(), "the Zig-Zag sampler's event rate explodes",
                      "check that the drift is finite and not huge near these values, or give tighter priors");
  }

  Target& target_;
  LaneState state_;
  std::size_t dimension_;
  std::size_t lanes_;
  double* lower_;
  double* upper_;
  double* box_;  // shares its memory with the queue
  EventQueue queue_;
  LaneRandom random_;
  SamplerCounts counts_;
  alignas(64) PerLane remaining_;
  alignas(64) PerLane horizon_;
  alignas(64) PerLane time_;  // since the round began; until it ends, positions hold the origins of that time
  alignas(64) PerLane used_;
  alignas(64) PerLane coordinate_;
  alignas(64) PerLane uniform_;
  alignas(64) PerLane estimate_;
};

}  // namespace

SamplerCounts run_zigzag(Target& target, LaneState state, StreamKey key, double clock, double ratio, double* memory) {
  return Process(target, state, key, memory).run(clock, ratio);
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {
namespace {

HWY_EXPORT(run_zigzag);

class ZigZag final : public Sampler {
 public:
  ZigZag(double clock, double ratio, std::size_t capacity) : clock_(clock), ratio_(ratio), memory_(6 * capacity) {}

  SamplerCounts run(Target& target, LaneState state, const SamplerRun& run) override {
    return HWY_DYNAMIC_DISPATCH(run_zigzag)(target, state, run.key, clock_, ratio_, memory_.data());
  }

 private:
  double clock_;
  double ratio_;
  Column memory_;
};

}  // namespace

std::unique_ptr<Sampler> make_zigzag(const SamplerSettings& settings, std::size_t capacity) {
  return std::make_unique<ZigZag>(settings.clock, settings.speed_ratio.value_or(1), capacity);
}

}  // namespace bridgefit
#endif
