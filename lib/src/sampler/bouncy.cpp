// Each step bounds the rate along the straight line to a horizon, and ends at a proposal, a refreshment or the horizon.
#include <algorithm>

#include "sampler/function_sampler.hpp"
#include "sampler/pdmp.hpp"
#include "sampler/rivals.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/bouncy.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/lane_random-inl.hpp"
#include "support/lane_choice-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

constexpr double kFirstReach = 0.25;
constexpr double kWaitsInAHorizon = 3;
constexpr double kMostStepsInUnitTime = 200'000;

class Bounces {
 public:
  Bounces(EventTarget& target, PdmpState state, const SamplerRun& run, const SamplerSettings& settings, double* memory)
      : target_(target),
        state_(state),
        settings_(settings),
        lanes_(target.lanes()),
        size_(target.dimension() * lanes_),
        lower_(memory),
        upper_(lower_ + size_),
        first_(upper_ + size_),
        second_(first_ + size_),
        random_(run.key, state.streams, lanes_),
        log_(target, state, run) {}

  SamplerCounts run() {
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      remaining_[lane] = lane < target_.used_lanes() ? settings_.clock : 0;
      if (state_.tuning[lane] == 0) state_.tuning[lane] = kFirstReach;
    }
    log_.add_all(0);
    VectorList live(~std::uint64_t{0}, target_.used_lanes());
    for (double steps = 1; !live.empty(); ++steps) {
      bound();
      std::fill_n(first_, size_, 0.5);
      for (const std::size_t lane : live) move(lane);
      target_.estimate_all(state_.position, first_, second_);
      VectorList still;
      for (const std::size_t lane : live) {
        turn(lane);
        still.add(lane, load(&remaining_[lane]) > all(0));
      }
      live = still;
      if (steps > kMostStepsInUnitTime * std::max(1.0, settings_.clock)) {
        report_explosion(std::max_element(remaining_.data(), remaining_.data() + lanes_) - remaining_.data());
      }
    }
    return counts_;
  }

 private:
  HWY_INLINE Real horizon_of(std::size_t lane) const {
    return hn::Min(load(state_.tuning + lane), load(&remaining_[lane]));
  }

  void bound() {
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real horizon = horizon_of(lane);
      for (std::size_t place = lane; place < size_; place += lanes_) {
        const Real from = load(state_.position + place);
        const Real to = hn::MulAdd(load(state_.velocity + place), horizon, from);
        store(hn::Min(from, to), first_ + place);
        store(hn::Max(from, to), second_ + place);
      }
    }
    target_.bound(first_, second_, lower_, upper_);
  }

  void move(std::size_t lane) {
    Real intercept = all(0);
    Real slope = all(0);
    Real witness = all(0);
    for (std::size_t place = lane; place < size_; place += lanes_) {
      const Real velocity = load(state_.velocity + place);
      const Real lower = load(lower_ + place);
      const Real upper = load(upper_ + place);
      intercept = hn::MulAdd(velocity, load(state_.position + place) + hn::IfThenElse(velocity > all(0), upper, lower),
                             intercept);
      slope = hn::MulAdd(velocity, velocity, slope);
      witness = witness + (hn::Abs(lower) + hn::Abs(upper));
    }
    const Mask bounded = witness < all(1e100);
    const Real proposal =
        hn::IfThenElse(bounded, event_time(intercept, slope, random_.exponential(lane)), all(kInfinity));
    const Real refreshment = random_.exponential(lane) / all(settings_.refresh_rate.value_or(1));
    const Real time = hn::Min(hn::Min(proposal, refreshment), hn::IfThenElseZero(bounded, horizon_of(lane)));
    for (std::size_t place = lane; place < size_; place += lanes_) {
      store(hn::MulAdd(load(state_.velocity + place), time, load(state_.position + place)), state_.position + place);
      store(random_.uniform(lane), first_ + place);
    }
    store(hn::IfThenElse(time == proposal, random_.uniform(lane) * hn::MulAdd(slope, time, intercept), all(kInfinity)),
          &threshold_[lane]);
    store(hn::IfThenElseZero(time == refreshment, all(1)), &refreshes_[lane]);

    const Real reach = load(state_.tuning + lane);
    const Real remaining = load(&remaining_[lane]);
    const Real aimed =
        hn::IfThenElseZero(bounded, all(kWaitsInAHorizon) / (hn::Max(intercept, all(0)) + hn::Sqrt(slope)));
    const Real next = hn::Min(hn::Max((reach + aimed) * all(0.5), all(1e-200)), reach + reach);
    store(hn::IfThenElse(remaining > all(0), next, reach), state_.tuning + lane);
    store(remaining - time, &remaining_[lane]);
  }

  // A bounce reflects in the very estimate that accepted it.
  void turn(std::size_t lane) {
    const Real threshold = load(&threshold_[lane]);
    const Mask proposes = threshold < all(kInfinity);
    Mask violated = hn::AndNot(proposes, proposes);
    Real rate = all(0);
    Real norm = all(0);
    for (std::size_t place = lane; place < size_; place += lanes_) {
      const Real estimate = load(second_ + place);
      violated = hn::Or(
          violated, hn::AndNot(hn::And(load(lower_ + place) <= estimate, estimate <= load(upper_ + place)), proposes));
      const Real gradient = estimate + load(state_.position + place);
      store(gradient, second_ + place);
      rate = hn::MulAdd(gradient, load(state_.velocity + place), rate);
      norm = hn::MulAdd(gradient, gradient, norm);
    }
    if (!hn::AllFalse(Reals(), violated)) report_violation(lane + hn::FindFirstTrue(Reals(), violated));
    const Mask bounces = threshold < rate;
    const Mask refreshes = load(&refreshes_[lane]) > all(0);
    const Real push = all(-2) * rate / norm;
    for (std::size_t place = lane; place < size_; place += lanes_) {
      Real velocity = load(state_.velocity + place);
      velocity = hn::IfThenElse(bounces, hn::MulAdd(push, load(second_ + place), velocity), velocity);
      if (!hn::AllFalse(Reals(), refreshes)) velocity = hn::IfThenElse(refreshes, random_.normal(lane), velocity);
      store(velocity, state_.velocity + place);
    }
    counts_ += {hn::CountTrue(Reals(), proposes), hn::CountTrue(Reals(), bounces)};
    if (lane == 0 && hn::FindFirstTrue(Reals(), hn::Or(bounces, refreshes)) == 0)
      log_.add_all(settings_.clock - remaining_[0]);
  }

  EventTarget& target_;
  PdmpState state_;
  const SamplerSettings& settings_;
  std::size_t lanes_;
  std::size_t size_;
  double* lower_;
  double* upper_;
  double* first_;   // the box's lower corner, then the uniform numbers
  double* second_;  // its upper corner, then the estimates
  LaneRandom random_;
  EventLog log_;
  SamplerCounts counts_;
  alignas(64) PerLane remaining_;
  alignas(64) PerLane threshold_;  // infinite without a proposal
  alignas(64) PerLane refreshes_;
};

}  // namespace

SamplerCounts run_bouncy(EventTarget& target, LaneState lanes, const SamplerRun& run, const SamplerSettings& settings,
                         double* memory) {
  const PdmpState state{lanes};
  choose_normals(target, state, run.key);
  return Bounces(target, state, run, settings, memory).run();
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(run_bouncy);

std::unique_ptr<Sampler> make_bouncy(const SamplerSettings& settings, std::size_t capacity) {
  return function_sampler<EventTarget>(
      settings, 4 * capacity, [](auto&&... arguments) { return HWY_DYNAMIC_DISPATCH(run_bouncy)(arguments...); });
}

}  // namespace bridgefit
#endif
