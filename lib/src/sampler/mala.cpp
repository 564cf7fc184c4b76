// A Langevin proposal is one leapfrog step from a fresh momentum. A lane's tuning is the length of that step.
#include <algorithm>
#include <cmath>

#include "sampler/rivals.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/mala.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/lane_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

constexpr double kTargetAcceptance = 0.6;
constexpr double kStepsInUnitTime = 4;
constexpr double kGain = 0.05;
// A step that raises the energy by more than this is far too long, and is cut at once.
constexpr double kHopelessRise = 200;
constexpr double kCut = 0.7;

class Langevin {
 public:
  Langevin(Target& target, LaneState state, StreamKey key, double* memory)
      : target_(target),
        state_(state),
        lanes_(target.lanes()),
        size_(target.dimension() * lanes_),
        gradient_(memory),
        proposal_(gradient_ + size_),
        next_gradient_(proposal_ + size_),
        momentum_(next_gradient_ + size_),
        random_(key, state.streams, lanes_) {}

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
    Real squares = all(0);
    for (std::size_t place = lane; place < size_; place += lanes_) {
      const Real position = load(state_.position + place);
      const Real fresh = load(momentum_ + place);
      const Real momentum = hn::NegMulAdd(step * all(0.5), position + load(gradient_ + place), fresh);
      squares = squares + hn::MulAdd(position, position, fresh * fresh);
      store(momentum, momentum_ + place);
      store(hn::MulAdd(step, momentum, position), proposal_ + place);
    }
    store(squares, &squares_[lane]);
  }

  void decide(std::size_t lane, bool adapting) {
    const Real step = load(state_.tuning + lane);
    Real squares = all(0);
    for (std::size_t place = lane; place < size_; place += lanes_) {
      const Real position = load(proposal_ + place);
      const Real momentum =
          hn::NegMulAdd(step * all(0.5), position + load(next_gradient_ + place), load(momentum_ + place));
      squares = squares + hn::MulAdd(position, position, momentum * momentum);
    }
    const Real change =
        hn::MulAdd(squares - load(&squares_[lane]), all(0.5), load(&next_energy_[lane]) - load(&energy_[lane]));
    const Real rise = hn::IfThenElse(hn::Abs(change) < all(kInfinity), change, all(kInfinity));
    const Real chance = exp_of(hn::Neg(hn::Max(rise, all(0))));
    const Mask accepted = random_.uniform(lane) < chance;
    const auto keep = [&](const double* next, double* present)
                          HWY_ATTR { store(hn::IfThenElse(accepted, load(next), load(present)), present); };
    for (std::size_t place = lane; place < size_; place += lanes_) {
      keep(proposal_ + place, state_.position + place);
      keep(next_gradient_ + place, gradient_ + place);
    }
    keep(&next_energy_[lane], &energy_[lane]);
    const Mask used = hn::Iota(Reals(), static_cast<double>(lane)) < all(static_cast<double>(target_.used_lanes()));
    counts_ += {hn::CountTrue(Reals(), used), hn::CountTrue(Reals(), hn::And(used, accepted))};
    if (!adapting) return;
    const Real factor = hn::IfThenElse(rise > all(kHopelessRise), all(kCut),
                                       hn::MulAdd(chance - all(kTargetAcceptance), all(kGain), all(1)));
    store(hn::Max(step * factor, all(1e-100)), state_.tuning + lane);
  }

  Target& target_;
  LaneState state_;
  std::size_t lanes_;
  std::size_t size_;
  double* gradient_;
  double* proposal_;
  double* next_gradient_;
  double* momentum_;
  LaneRandom random_;
  SamplerCounts counts_;
  alignas(64) PerLane energy_;
  alignas(64) PerLane next_energy_;
  alignas(64) PerLane squares_;  // of the position and the fresh momentum
};

}  // namespace

SamplerCounts run_mala(Target& target, LaneState state, const SamplerRun& run, double clock, double* memory) {
  return Langevin(target, state, run.key, memory)
      .run(std::max(1L, std::lround(kStepsInUnitTime * clock)), run.adapting);
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(run_mala);

std::unique_ptr<Sampler> make_mala(const SamplerSettings& settings, std::size_t capacity) {
  const KernelSampler::Kernel kernel = [](Target& target, LaneState state, const SamplerRun& run,
                                          const SamplerSettings& own, double* memory) {
    return HWY_DYNAMIC_DISPATCH(run_mala)(target, state, run, own.clock, memory);
  };
  return std::make_unique<KernelSampler>(kernel, settings, 4 * capacity);
}

}  // namespace bridgefit
#endif
