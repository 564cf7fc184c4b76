// A Langevin proposal is one leapfrog step from a fresh momentum. A lane's tuning is the length of that step.
#include <algorithm>
#include <cmath>

#include "sampler/function_sampler.hpp"
#include "sampler/rivals.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/mala.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/leapfrog-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

constexpr double kTargetAcceptance = 0.6;
constexpr double kStepsInUnitTime = 4;
constexpr double kGain = 0.05;
// A step that raises the energy by more than this is far too long, and is cut at once.
constexpr double kHopelessRise = 200;
constexpr double kCut = 0.7;

class Langevin : Leapfrog<false> {
 public:
  Langevin(GradientTarget& target, LaneState state, StreamKey key, double* memory)
      : Leapfrog(target, state, key, memory) {}

  SamplerCounts run(long steps, bool adapting) {
    std::replace(state_.tuning, state_.tuning + lanes_, 0.0,
                 std::pow(static_cast<double>(target_.dimension()), -1.0 / 6));
    target_.gradient(state_.position, gradient_, energy_.data());
    for (long step = 0; step < steps; ++step) {
      random_.fill_normals(momentum_, target_.dimension(), lanes_);
      for (std::size_t lane = 0; lane < lanes_; lane += width()) propose(lane);
      target_.gradient(proposal_, next_gradient_, next_energy_.data());
      for (std::size_t lane = 0; lane < lanes_; lane += width()) decide(lane, adapting);
    }
    return counts_;
  }

 private:
  void propose(std::size_t lane) {
    const Real step = load(state_.tuning + lane);
    store(kick_and_drift(lane, state_.position, gradient_, step * all(0.5), step), &squares_[lane]);
  }

  void decide(std::size_t lane, bool adapting) {
    const Real step = load(state_.tuning + lane);
    const Real squares = last_kick(lane, step * all(0.5));
    const Real change =
        hn::MulAdd(squares - load(&squares_[lane]), all(0.5), load(&next_energy_[lane]) - load(&energy_[lane]));
    const Real rise = hn::IfThenElse(hn::Abs(change) < all(kInfinity), change, all(kInfinity));
    const Real chance = exp_of(hn::Neg(hn::Max(rise, all(0))));
    const Mask accepted = random_.uniform(lane) < chance;
    copy_where(accepted, lane, proposal_, state_.position);
    copy_where(accepted, lane, next_gradient_, gradient_);
    store(hn::IfThenElse(accepted, load(&next_energy_[lane]), load(&energy_[lane])), &energy_[lane]);
    const Mask used = hn::Iota(Reals(), static_cast<double>(lane)) < all(static_cast<double>(target_.used_lanes()));
    counts_ += {hn::CountTrue(Reals(), used), hn::CountTrue(Reals(), hn::And(used, accepted))};
    if (!adapting) return;
    const Real factor = hn::IfThenElse(rise > all(kHopelessRise), all(kCut),
                                       hn::MulAdd(chance - all(kTargetAcceptance), all(kGain), all(1)));
    store(hn::Max(step * factor, all(1e-100)), state_.tuning + lane);
  }

  alignas(64) PerLane squares_;  // of the position and the fresh momentum
};

}  // namespace

SamplerCounts run_mala(GradientTarget& target, LaneState state, const SamplerRun& run, const SamplerSettings& settings,
                       double* memory) {
  return Langevin(target, state, run.key, memory)
      .run(std::max(1L, std::lround(kStepsInUnitTime * settings.clock)), run.adapting);
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(run_mala);

std::unique_ptr<Sampler> make_mala(const SamplerSettings& settings, std::size_t capacity) {
  return function_sampler<GradientTarget>(
      settings, 4 * capacity, [](auto&&... arguments) { return HWY_DYNAMIC_DISPATCH(run_mala)(arguments...); });
}

}  // namespace bridgefit
#endif
