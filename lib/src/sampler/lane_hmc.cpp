// Its steps are those of gaussian_drift() in metric.hpp, so for a Gaussian of the assumed sd a quarter turn draws anew
// and is always accepted. Bridges are so nearly Gaussian that one step is often enough.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "sampler/function_sampler.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/lane_hmc.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/leapfrog-inl.hpp"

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

class Trajectories : Leapfrog<true> {
 public:
  Trajectories(GradientTarget& target, LaneState state, StreamKey key, double* memory)
      : Leapfrog(target, state, key, memory), next_sd_(memory + 4 * size_) {}

  SamplerCounts run(bool adapting, long trajectories) {
    const bool fresh = std::find(state_.tuning, state_.tuning + lanes_, 0.0) != state_.tuning + lanes_;
    for (int done = 0; fresh && adapting && done < kFirstTrajectories; ++done) trajectory(kFirstAdaptationRate);
    for (long done = 0; done < trajectories; ++done) trajectory(adapting ? kAdaptationRate : 0);
    return counts_;
  }

 private:
  void trajectory(double rate) {
    const double steps = choose_angles();
    target_.gradient(state_.position, gradient_, energy_.data());
    if (rate > 0 && steps > 1) probe(rate);
    first_step();
    for (int step = 1; step <= steps; ++step) {
      target_.gradient(proposal_, next_gradient_, step == steps ? next_energy_.data() : nullptr);
      if (steps == 1 && rate > 0) learn_sds(rate);
      if (step < steps) inner_step();
    }
    accept_or_reject(rate, steps);
    if (rate > 0) std::copy_n(next_sd_, size_, state_.auxiliary);
  }

  // Where the coefficients are correlated, sds learnt from the trajectory's own step would depend on where it ends.
  // That distorts the paths' law enough to drive the parameters away in warm-up. So this learns from a step aside.
  void probe(double rate) {
    const PerLane energy = energy_;
    first_step();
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
  void first_step() {
    random_.fill_normals(momentum_, target_.dimension(), lanes_);
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real squares = kick_and_drift(lane, state_.position, gradient_, load(&kick_[lane]), load(&drift_[lane]));
      store(hn::MulAdd(squares, all(0.5), load(&energy_[lane])), &energy_[lane]);
    }
  }

  void inner_step() {
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      kick_and_drift(lane, proposal_, next_gradient_, load(&kick_[lane]) * all(2), load(&drift_[lane]));
    }
  }

  // The last kick, and Metropolis's test.
  void accept_or_reject(double rate, double steps) {
    for (std::size_t lane = 0; lane < lanes_; lane += width()) {
      const Real squares = last_kick(lane, load(&kick_[lane]));
      const Real rise = hn::MulAdd(squares, all(0.5), load(&next_energy_[lane])) - load(&energy_[lane]);
      // exp(-rise) is at least 1 - rise, which mostly spares the logarithm.
      const Real uniform = random_.uniform(lane);
      Mask accepted = rise < all(1) - uniform;
      if (!hn::AllTrue(Reals(), accepted)) accepted = rise < hn::Neg(LaneRandom::quick_log(uniform));
      accepted = hn::And(accepted, rise > all(-kInfinity));
      copy_where(accepted, lane, proposal_, state_.position);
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

  double* next_sd_;
  alignas(64) PerLane kick_;
  alignas(64) PerLane drift_;
};

}  // namespace

SamplerCounts run_lane_hmc(GradientTarget& target, LaneState state, const SamplerRun& run,
                           const SamplerSettings& settings, double* memory) {
  const long trajectories = std::max(1L, std::lround(settings.clock / 2));
  return Trajectories(target, state, run.key, memory).run(run.adapting, trajectories);
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(run_lane_hmc);

std::unique_ptr<Sampler> make_lane_hmc(const SamplerSettings& settings, std::size_t capacity) {
  return function_sampler<GradientTarget>(
      settings, 5 * capacity, [](auto&&... arguments) { return HWY_DYNAMIC_DISPATCH(run_lane_hmc)(arguments...); });
}

}  // namespace bridgefit
#endif
