// The run is cut into rounds. A round bounds the rates over the box that a lane cannot leave within its horizon,
// and ends for that lane at the horizon or at its last proposal. Both are stopping times, so the clocks may restart.
// A proposal takes several short loops over the vectors that still have one, since the processor overlaps their turns.
#include "sampler/flips.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/thinned_flips.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/event_queue-inl.hpp"
#include "sampler/flows-inl.hpp"
#include "support/lane_choice-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

// A horizon aims at these proposals, and a round ends at the latest after so many times that.
constexpr double kProposalsForEachCoordinate = 0.3;
constexpr double kFurtherProposals = 5;
constexpr double kMostOverAim = 1.6;
constexpr double kFirstReach = 0.5;
constexpr double kMostRoundsInUnitTime = 20'000;

template <class Dynamics>
class Process {
 public:
  Process(EventTarget& target, PdmpState state, const SamplerRun& run, FlipWork& work)
      : target_(target),
        state_(state),
        work_(work),
        dimension_(target.dimension()),
        lanes_(target.lanes()),
        aim_(kProposalsForEachCoordinate * static_cast<double>(dimension_) + kFurtherProposals),
        lower_(work.memory.data()),
        upper_(lower_ + dimension_ * lanes_),
        box_(upper_ + dimension_ * lanes_),
        queue_(box_, dimension_, lanes_),
        random_(run.key, state.streams, lanes_),
        log_(target, state, run) {}

  SamplerCounts run() {
    start();
    const auto most = static_cast<std::size_t>(kMostOverAim * aim_);
    for (double rounds = 1; !unfinished_.empty(); ++rounds) {
      renew();
      for (std::size_t done = 0; done < most && advance(); ++done) {
        take_slopes();
        with_rows<1, 3, 7>(dimension_, [&](auto rows) HWY_ATTR {
          this->template thin<rows>();
          this->template schedule<rows>();
        });
        if (work_.rules.redrawn != Redrawn::kOwn || log_.is_kept()) follow_flips();
      }
      settle();
      if (rounds > kMostRoundsInUnitTime * std::max(1.0, work_.clock)) {
        report_explosion(std::max_element(remaining_.data(), remaining_.data() + lanes_) - remaining_.data());
      }
    }
    return counts_;
  }

 private:
  void start() {
    const auto used = static_cast<double>(target_.used_lanes());
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Mask counts = hn::Iota(Reals(), static_cast<double>(lane)) < all(used);
      store(hn::IfThenElseZero(counts, all(work_.clock)), &remaining_[lane]);
      const Real reach = load(state_.tuning + lane);
      store(hn::IfThenElse(reach > all(0), reach, all(kFirstReach)), state_.tuning + lane);
      for (PerLane* values : {&coordinate_, &stretch_, &sine_, &time_}) store(all(0), &(*values)[lane]);
      store(all(0.5), &uniform_[lane]);
      unfinished_.add(lane, counts);
    }
    log_.add_all(0);
  }

  HWY_INLINE Particle particle_at(std::size_t place) const {
    return {load(state_.position + place), load(state_.velocity + place)};
  }
  HWY_INLINE Range slopes_at(std::size_t place) const { return {load(lower_ + place), load(upper_ + place)}; }
  HWY_INLINE Phase phase_of(std::size_t lane) const {
    return Dynamics::kCurved ? Phase{load(&stretch_[lane]), load(&sine_[lane])} : Dynamics::phase(load(&time_[lane]));
  }
  HWY_INLINE Mask is_active(std::size_t lane) const { return load(&time_[lane]) < load(&horizon_[lane]); }

  void renew() {
    double* box_upper = box_ + dimension_ * lanes_;
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      // Equal parts of what remains, so that no round is spent on a scrap.
      const Real remaining = load(&remaining_[lane]);
      const Real horizon = remaining / hn::Max(hn::Floor(remaining / load(state_.tuning + lane) + all(0.7)), all(1));
      store(horizon, &horizon_[lane]);
      for (std::size_t place = lane; place < dimension_ * lanes_; place += lanes_) {
        const Range box = Dynamics::reach(particle_at(place), horizon);
        store(box.lower, box_ + place);
        store(box.upper, box_upper + place);
      }
    }
    target_.bound(box_, box_upper, lower_, upper_);
    live_ = unfinished_;
    for (std::size_t coordinate = 0; coordinate < dimension_; ++coordinate) {
      for (const std::size_t lane : live_) store(random_.exponential(lane), &exponential_[lane]);
      for (const std::size_t lane : live_) {
        const std::size_t place = coordinate * lanes_ + lane;
        const Particle now = particle_at(place);
        queue_.set(coordinate, lane,
                   Dynamics::wait(Dynamics::bound(now, slopes_at(place)), now.velocity, load(&exponential_[lane])));
      }
    }
    for (const std::size_t lane : live_) {
      queue_.order(lane);
      Real witness = all(0);
      for (std::size_t place = lane; place < dimension_ * lanes_; place += lanes_) {
        witness = witness + (hn::Abs(load(lower_ + place)) + hn::Abs(load(upper_ + place)));
      }
      // A lane without bounds stays put, and counts as having had too many proposals.
      const Mask bounded = witness < all(EventQueue::kNever);
      Real horizon = hn::IfThenElseZero(bounded, load(&horizon_[lane]));
      if constexpr (Dynamics::kCurved) {
        store(random_.exponential(lane) / all(work_.refresh_rate), &refreshment_[lane]);
        horizon = hn::Min(horizon, load(&refreshment_[lane]));
      }
      store(horizon, &horizon_[lane]);
      store(hn::IfThenZeroElse(bounded, all(2 * aim_)), &used_[lane]);
    }
  }

  // Takes each lane to its next proposal or to its horizon; false if there is no proposal.
  bool advance() {
    VectorList still;
    for (const std::size_t lane : live_) {
      const Real next = queue_.earliest(lane);
      const Real horizon = load(&horizon_[lane]);
      store(hn::Min(next, horizon), &time_[lane]);
      store(queue_.coordinate_of(next), &coordinate_[lane]);
      still.add(lane, next < horizon);
    }
    live_ = still;
    for (const std::size_t lane : live_) {
      const Word word = random_.word(lane);
      store(short_uniform(word), &uniform_[lane]);
      store(short_uniform(hn::ShiftLeft<32>(word)), &threshold_[lane]);
      store(random_.uniform(lane), &exponential_[lane]);
      if constexpr (Dynamics::kCurved) {
        const Phase phase = Dynamics::phase(load(&time_[lane]));
        store(phase.stretch, &stretch_[lane]);
        store(phase.time, &sine_[lane]);
      }
    }
    for (const std::size_t lane : live_)
      store(hn::Neg(hn::Log(Reals(), load(&exponential_[lane]))), &exponential_[lane]);
    return !live_.empty();
  }

  // From a word's high half.
  static HWY_INLINE Real short_uniform(Word word) {
    return from_bits(hn::ShiftLeft<20>(hn::ShiftRight<32>(word)) | bits_of(all(1))) - all(1 - 0x1p-33);
  }

  void take_slopes() {
    const Motion motion{state_.position, state_.velocity, Dynamics::kCurved ? sine_.data() : time_.data(),
                        Dynamics::kCurved ? stretch_.data() : nullptr, live_.lanes()};
    if (work_.rules.slope == Slope::kOneEstimate) {
      target_.estimate(motion, coordinate_.data(), uniform_.data(), slope_.data());
    } else if (work_.rules.slope == Slope::kExact) {
      target_.derivative(motion, coordinate_.data(), slope_.data());
    } else {
      average_estimates(motion);
    }
  }

  // Strata split the uniform number's range, so they cover the support and weigh the same.
  HWY_NOINLINE void average_estimates(Motion motion) {
    alignas(64) PerLane strata;
    alignas(64) PerLane estimate;
    for (const std::size_t first : live_) {
      store(all(0), &slope_[first]);
      for (std::size_t lane = first; lane < first + width(); ++lane) {
        const auto coordinate = static_cast<std::size_t>(coordinate_[lane]);
        strata[lane] = time_[lane] < horizon_[lane] ? static_cast<double>(target_.strata(coordinate)) : 0;
      }
    }
    for (double stratum = 0;; ++stratum) {
      VectorList asking;
      for (const std::size_t lane : live_) asking.add(lane, all(stratum) < load(&strata[lane]));
      if (asking.empty()) return;
      for (const std::size_t lane : asking) {
        const Real count = load(&strata[lane]);
        const Real uniform = short_uniform(random_.word(lane));
        const Mask within = all(work_.rules.slope == Slope::kStratified ? stratum : kInfinity) < count;
        store(hn::IfThenElse(within, (uniform + all(stratum)) / count, uniform), &uniform_[lane]);
      }
      motion.wanted = asking.lanes();
      target_.estimate(motion, coordinate_.data(), uniform_.data(), estimate.data());
      for (const std::size_t lane : asking) {
        const Real count = load(&strata[lane]);
        store(load(&slope_[lane]) + hn::IfThenElseZero(all(stratum) < count, load(&estimate[lane]) / count),
              &slope_[lane]);
      }
    }
  }

  template <std::size_t kRows>
  void thin() {
    const std::size_t lanes = lanes_;
    const PdmpState state = state_;
    std::size_t proposals = 0;
    std::size_t accepted = 0;
    for (const std::size_t lane : live_) {
      const Mask active = is_active(lane);
      const Rows<kRows> own(load(&coordinate_[lane]), lanes, lane);
      const Range slopes{own.read(lower_), own.read(upper_)};
      const Real slope = load(&slope_[lane]);
      const Mask violated = hn::AndNot(hn::And(slopes.lower <= slope, slope <= slopes.upper), active);
      if (HWY_UNLIKELY(!hn::AllFalse(Reals(), violated))) report_violation(lane + hn::FindFirstTrue(Reals(), violated));

      const Phase phase = phase_of(lane);
      const Particle origin{own.read(state.position), own.read(state.velocity)};
      const Particle now = Dynamics::forward(origin, phase);
      const Mask flips =
          hn::And(active, load(&threshold_[lane]) * Dynamics::bound(now, slopes) < Dynamics::rate(now, slope));
      const Particle turned{now.position, hn::IfThenElse(flips, hn::Neg(now.velocity), now.velocity)};
      const Particle back = Dynamics::forward(turned, {phase.stretch, hn::Neg(phase.time)});
      own.write(hn::IfThenElse(flips, back.position, origin.position), state.position);
      own.write(hn::IfThenElse(flips, back.velocity, origin.velocity), state.velocity);
      store(Dynamics::bound(turned, slopes), &bound_[lane]);
      store(turned.velocity, &turned_[lane]);
      store(hn::IfThenElseZero(flips, all(1)), &flipped_[lane]);
      store(load(&used_[lane]) + hn::IfThenElseZero(active, all(1)), &used_[lane]);
      proposals += hn::CountTrue(Reals(), active);
      accepted += hn::CountTrue(Reals(), flips);
    }
    counts_ += {proposals, accepted};
  }

  HWY_INLINE Real after(std::size_t lane, Real wait) const {
    return hn::IfThenElse(is_active(lane), load(&time_[lane]) + wait, all(EventQueue::kNever));
  }

  template <std::size_t kRows>
  void schedule() {
    for (const std::size_t lane : live_) {
      store(after(lane, Dynamics::wait(load(&bound_[lane]), load(&turned_[lane]), load(&exponential_[lane]))),
            &bound_[lane]);
    }
    for (const std::size_t lane : live_) queue_.replace<kRows>(load(&coordinate_[lane]), lane, load(&bound_[lane]));
  }

  // Clocks have no memory, so the lanes that share a vector with a flip may draw theirs anew as well.
  HWY_NOINLINE void follow_flips() {
    for (const std::size_t first : live_) {
      if (hn::AllTrue(Reals(), load(&flipped_[first]) == all(0))) continue;
      const auto particle = [&](std::size_t coordinate) HWY_ATTR {
        return Dynamics::forward(particle_at(coordinate * lanes_ + first), phase_of(first));
      };
      const auto next_time = [&](std::size_t coordinate) HWY_ATTR {
        const Particle now = particle(coordinate);
        const Real bound = Dynamics::bound(now, slopes_at(coordinate * lanes_ + first));
        return after(first, Dynamics::wait(bound, now.velocity, random_.exponential(first)));
      };
      if (first == 0 && flipped_[0] != 0) {
        const auto coordinate = static_cast<std::size_t>(coordinate_[0]);
        log_.add(work_.clock - remaining_[0] + time_[0], coordinate, hn::GetLane(particle(coordinate).position),
                 turned_[0]);
      }
      if (work_.rules.redrawn == Redrawn::kAll) {
        for (std::size_t other = 0; other < dimension_; ++other) queue_.set(other, first, next_time(other));
        queue_.order(first);
      }
      for (std::size_t lane = first; lane < first + width() && work_.rules.redrawn == Redrawn::kNeighbours; ++lane) {
        if (flipped_[lane] == 0) continue;
        for (const std::uint32_t other :
             target_.neighbours(static_cast<std::size_t>(coordinate_[lane]), work_.room.data()).subspan(1)) {
          queue_.replace(all(other), first, next_time(other));
        }
      }
    }
  }

  // Moves the origins to where the round ended, and aims the next horizon at the time that `aim_` proposals take.
  void settle() {
    VectorList still;
    for (const std::size_t lane : unfinished_) {
      const Real time = load(&time_[lane]);
      const Phase phase = Dynamics::phase(time);
      for (std::size_t place = lane; place < dimension_ * lanes_; place += lanes_) {
        const Particle now = Dynamics::forward(particle_at(place), phase);
        store(now.position, state_.position + place);
        if constexpr (Dynamics::kCurved) store(now.velocity, state_.velocity + place);
      }
      const Real before = load(&remaining_[lane]);
      store(before - time, &remaining_[lane]);
      still.add(lane, before > time);
      if constexpr (Dynamics::kCurved) refresh(lane, time >= load(&refreshment_[lane]));

      const Real reach = load(state_.tuning + lane);
      const Real used = load(&used_[lane]);
      const Real aimed = hn::MulAdd(reach, all(0.5), time * all(0.5 * (aim_ + 1)) / (used + all(1)));
      const Real least = hn::IfThenElse(used > all(aim_), all(1e-200), reach);
      store(hn::IfThenElse(before > all(0), hn::Min(hn::Max(aimed, least), reach + reach), reach),
            state_.tuning + lane);
    }
    unfinished_ = still;
  }

  void refresh(std::size_t lane, Mask due) {
    if (hn::AllFalse(Reals(), due)) return;
    for (std::size_t place = lane; place < dimension_ * lanes_; place += lanes_) {
      store(hn::IfThenElse(due, random_.normal(lane), load(state_.velocity + place)), state_.velocity + place);
    }
    if (lane == 0 && hn::FindFirstTrue(Reals(), due) == 0) log_.add_all(work_.clock - remaining_[0]);
  }

  EventTarget& target_;
  PdmpState state_;
  FlipWork& work_;
  std::size_t dimension_;
  std::size_t lanes_;
  double aim_;  // proposals in a round
  double* lower_;
  double* upper_;
  double* box_;  // shares its memory with the queue
  EventQueue queue_;
  LaneRandom random_;
  EventLog log_;
  SamplerCounts counts_;
  VectorList unfinished_;  // in the run
  VectorList live_;        // in the round
  alignas(64) PerLane remaining_;
  alignas(64) PerLane horizon_;
  alignas(64) PerLane refreshment_;
  alignas(64) PerLane time_;  // since the round began; until it ends, the state holds the origins of that time
  alignas(64) PerLane stretch_;
  alignas(64) PerLane sine_;
  alignas(64) PerLane used_;
  alignas(64) PerLane coordinate_;
  alignas(64) PerLane uniform_;
  alignas(64) PerLane threshold_;
  alignas(64) PerLane exponential_;
  alignas(64) PerLane slope_;
  alignas(64) PerLane bound_;
  alignas(64) PerLane turned_;
  alignas(64) PerLane flipped_;
};

}  // namespace

SamplerCounts run_flips(EventTarget& target, PdmpState state, const SamplerRun& run, FlipWork& work) {
  if (work.rules.flow == Flow::kCircles) return Process<Circles>(target, state, run, work).run();
  return Process<Lines>(target, state, run, work).run();
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(run_flips);

SamplerCounts run_thinned_flips(EventTarget& target, PdmpState state, const SamplerRun& run, FlipWork& work) {
  return HWY_DYNAMIC_DISPATCH(run_flips)(target, state, run, work);
}

}  // namespace bridgefit
#endif
