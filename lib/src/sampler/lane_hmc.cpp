// A step of angle a kicks by tan(a/2) and drifts by sin(a). For a Gaussian of the assumed sd that is an exact rotation,
// so a quarter turn draws anew and is always accepted. Bridges are so nearly Gaussian that one step is often enough.
#include "sampler/lane_hmc.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/lane_hmc.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/lane_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

constexpr double kTargetAcceptance = 0.95;
constexpr double kMostSteps = 24;
constexpr double kAdaptationRate = 0.06;
// Lanes that have no tuning yet get this many trajectories, and learn faster.
constexpr int kFirstTrajectories = 16;
constexpr double kFirstAdaptationRate = 0.35;
// One trajectory in this many takes shorter steps, which frees a lane that has strayed where the density is stiff.
constexpr double kShortOneIn = 16;

class Trajectories {
 public:
  Trajectories(Target& target, LaneState state, StreamKey key, double* memory)
      : target_(target),
        state_(state),
        lanes_(target.lanes()),
        size_(target.dimension() * lanes_),
        proposal_(memory),
        momentum_(memory + size_),
        gradient_(memory + 2 * size_),
        next_gradient_(memory + 3 * size_),
        next_sd_(memory + 4 * size_),
        random_(key, state.streams, lanes_) {}

  SamplerCounts run(bool adapting, long trajectories) {
    const bool fresh = std::find(state_.tuning, state_.tuning + lanes_, 0.0) != state_.tuning + lanes_;
    for (int done = 0; fresh && adapting && done < kFirstTrajectories; ++done) trajectory(kFirstAdaptationRate);
    for (long done = 0; done < trajectories; ++done) trajectory(adapting ? kAdaptationRate : 0);
    return counts_;
  }

 private:
  HWY_INLINE Real sd_at(std::size_t place) const {
    const Real sd = load(state_.velocity + place);
    return hn::IfThenElse(sd > all(0), sd, all(1));
  }

  void trajectory(double rate) {
    const double steps = choose_angles();
    target_.gradient(state_.position, gradient_, energy_.data());
    if (rate > 0 && steps > 1) probe(rate);
    set_off();
    for (int step = 1; step <= steps; ++step) {
      target_.gradient(proposal_, next_gradient_, step == steps ? next_energy_.data() : nullptr);
      if (steps == 1 && rate > 0) learn_sds(rate);
      if (step < steps) leap();
    }
    arrive(rate, steps);
    if (rate > 0) std::copy_n(next_sd_, size_, state_.velocity);
  }

  // Where the coefficients are correlated, sds learnt from the trajectory's own step would depend on where it ends.
  // That bends the paths' law enough to drive the parameters away in warm-up. So this learns from a step aside.
  void probe(double rate) {
    const PerLane energy = energy_;
    set_off();
    target_.gradient(proposal_, next_gradient_, nullptr);
    learn_sds(rate);
    energy_ = energy;
  }

  // Gives the number of steps: what the lanes need on average. A lane that needs more makes less than a quarter turn.
  double choose_angles() {
    Real needed = all(0);
    for (std::size_t lane = 0; lane < lanes_; lane += width())
      needed = needed + hn::Min(load(state_.tuning + lane), all(kMostSteps));
    const double mean = hn::GetLane(hn::SumOfLanes(Reals(), needed)) / static_cast<double>(lanes_);
    const double steps = std::max(1.0, std::floor(mean + 0.6));
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real shortening = hn::Min(random_.uniform(lane) * all(kShortOneIn), all(1));
      const Real half_angle = shortening * all(std::numbers::pi / 4) / hn::Max(load(state_.tuning + lane), all(steps));
      const Real tangent = half_angle * hn::MulAdd(half_angle * half_angle, all(0.443), all(1));  // near enough
      store(tangent, &kick_[lane]);
      store((tangent + tangent) / hn::MulAdd(tangent, tangent, all(1)), &drift_[lane]);
    }
    return steps;
  }

  // A new momentum, and the first kick and drift. Adds the Gaussian and kinetic terms to the energy.
  void set_off() {
    random_.fill_normals(momentum_, target_.dimension(), lanes_);
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real kick = load(&kick_[lane]);
      const Real drift = load(&drift_[lane]);
      Real squares = all(0);
      for (std::size_t place = lane; place < size_; place += lanes_) {
        const Real position = load(state_.position + place);
        const Real fresh = load(momentum_ + place);
        const Real sd = sd_at(place);
        const Real momentum = hn::NegMulAdd(kick * sd, position + load(gradient_ + place), fresh);
        squares = squares + hn::MulAdd(position, position, fresh * fresh);
        store(momentum, momentum_ + place);
        store(hn::MulAdd(drift * sd, momentum, position), proposal_ + place);
      }
      store(hn::MulAdd(squares, all(0.5), load(&energy_[lane])), &energy_[lane]);
    }
  }

  void leap() {
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real kick = load(&kick_[lane]) * all(2);
      const Real drift = load(&drift_[lane]);
      for (std::size_t place = lane; place < size_; place += lanes_) {
        const Real position = load(proposal_ + place);
        const Real sd = sd_at(place);
        const Real momentum =
            hn::NegMulAdd(kick * sd, position + load(next_gradient_ + place), load(momentum_ + place));
        store(momentum, momentum_ + place);
        store(hn::MulAdd(drift * sd, momentum, position), proposal_ + place);
      }
    }
  }

  // The last kick, and Metropolis's test.
  void arrive(double rate, double steps) {
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real kick = load(&kick_[lane]);
      Real squares = all(0);
      for (std::size_t place = lane; place < size_; place += lanes_) {
        const Real position = load(proposal_ + place);
        const Real force = position + load(next_gradient_ + place);
        const Real momentum = hn::NegMulAdd(kick * sd_at(place), force, load(momentum_ + place));
        squares = squares + hn::MulAdd(position, position, momentum * momentum);
      }
      const Real rise = hn::MulAdd(squares, all(0.5), load(&next_energy_[lane])) - load(&energy_[lane]);
      // exp(-rise) is at least 1 - rise, which mostly spares the logarithm.
      const Real uniform = random_.uniform(lane);
      Mask accepted = rise < all(1) - uniform;
      if (!hn::AllTrue(Reals(), accepted)) accepted = rise < hn::Neg(LaneRandom::quick_log(uniform));
      accepted = hn::And(accepted, rise > all(-kInfinity));
      for (std::size_t place = lane; place < size_; place += lanes_) {
        store(hn::IfThenElse(accepted, load(proposal_ + place), load(state_.position + place)),
              state_.position + place);
      }
      counts_.accepted += hn::CountTrue(Reals(), accepted);
      if (rate == 0) continue;
      const Real chance = hn::IfThenElseZero(rise < all(kInfinity), all(1) / (all(1) + hn::Max(rise, all(0))));
      const Real needed = hn::Max(load(state_.tuning + lane), all(1)) *
                          hn::MulAdd(all(kTargetAcceptance) - chance, all(2 * rate), all(1));
      store(hn::Min(hn::Max(needed, all(std::max(1.0, steps - 1))), all(1e6)), state_.tuning + lane);
    }
    counts_.proposals += lanes_;
  }

  // Moves each precision towards the secant of the gradient over the first step, weighted by that step's length.
  void learn_sds(double rate) {
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real drift = load(&drift_[lane]);
      for (std::size_t place = lane; place < size_; place += lanes_) {
        const Real sd = sd_at(place);
        const Real move = load(proposal_ + place) - load(state_.position + place);
        const Real change = move + load(next_gradient_ + place) - load(gradient_ + place);
        const Real usual = drift * sd;
        const Real excess = move * hn::MulSub(change, sd * sd, move) / hn::MulAdd(move, move, usual * usual);
        const Real limited = hn::IfThenElseZero(excess == excess, hn::Min(hn::Max(excess, all(-2)), all(4)));
        const Real next = sd * hn::NegMulAdd(limited, all(rate / 2), all(1));
        store(hn::Min(hn::Max(next, all(1e-12)), all(1.2)), next_sd_ + place);
      }
    }
  }

  Target& target_;
  LaneState state_;
  std::size_t lanes_;
  std::size_t size_;
  double* proposal_;
  double* momentum_;
  double* gradient_;
  double* next_gradient_;
  double* next_sd_;
  LaneRandom random_;
  SamplerCounts counts_;
  alignas(64) PerLane kick_;
  alignas(64) PerLane drift_;
  alignas(64) PerLane energy_;
  alignas(64) PerLane next_energy_;
};

}  // namespace

SamplerCounts run_lane_hmc(Target& target, LaneState state, const SamplerRun& run, long trajectories, double* memory) {
  return Trajectories(target, state, run.key, memory).run(run.adapting, trajectories);
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {
namespace {

HWY_EXPORT(run_lane_hmc);

class LaneHmc final : public Sampler {
 public:
  LaneHmc(double clock, std::size_t capacity)
      : trajectories_(std::max(1L, std::lround(clock / 2))), memory_(5 * capacity) {}

  SamplerCounts run(Target& target, LaneState state, const SamplerRun& run) override {
    return HWY_DYNAMIC_DISPATCH(run_lane_hmc)(target, state, run, trajectories_, memory_.data());
  }

 private:
  long trajectories_;
  Column memory_;
};

}  // namespace

std::unique_ptr<Sampler> make_lane_hmc(const SamplerSettings& settings, std::size_t capacity) {
  return std::make_unique<LaneHmc>(settings.clock, capacity);
}

}  // namespace bridgefit
#endif
