// Included once for each target, after hwy/highway.h.
#if defined(BRIDGEFIT_LEAPFROG_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BRIDGEFIT_LEAPFROG_INL
#undef BRIDGEFIT_LEAPFROG_INL
#else
#define BRIDGEFIT_LEAPFROG_INL
#endif

#include "sampler/lane_random-inl.hpp"
#include "sampler/sampler.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {

// The leapfrog integrator in lanes, from the state's position to a proposal. Its members work on one vector of lanes.
// With kScaled, the state's auxiliary variables are the metric's sds.
template <bool kScaled>
class Leapfrog {
 protected:
  // Takes four arrays of the target's size from `memory`.
  Leapfrog(GradientTarget& target, LaneState state, StreamKey key, double* memory)
      : target_(target),
        state_(state),
        lanes_(target.lanes()),
        size_(target.dimension() * lanes_),
        proposal_(memory),
        momentum_(memory + size_),
        gradient_(memory + 2 * size_),
        next_gradient_(memory + 3 * size_),
        random_(key, state.streams, lanes_) {}

  HWY_INLINE Real sd_at(std::size_t place) const {
    const Real sd = kScaled ? load(state_.auxiliary + place) : all(1);
    return hn::IfThenElse(sd > all(0), sd, all(1));
  }

  // A kick and a drift from a point with the given gradient. Gives the sum of that point's squared position and
  // momentum.
  HWY_INLINE Real kick_and_drift(std::size_t lane, const double* from, const double* gradient, Real kick, Real drift) {
    Real squares = all(0);
    for (std::size_t place = lane; place < size_; place += lanes_) {
      const Real position = load(from + place);
      const Real before = load(momentum_ + place);
      const Real sd = sd_at(place);
      const Real momentum = hn::NegMulAdd(kick * sd, position + load(gradient + place), before);
      squares = squares + hn::MulAdd(position, position, before * before);
      store(momentum, momentum_ + place);
      store(hn::MulAdd(drift * sd, momentum, position), proposal_ + place);
    }
    return squares;
  }

  // The same sum at the proposal, after the last kick.
  HWY_INLINE Real last_kick(std::size_t lane, Real kick) const {
    Real squares = all(0);
    for (std::size_t place = lane; place < size_; place += lanes_) {
      const Real position = load(proposal_ + place);
      const Real force = position + load(next_gradient_ + place);
      const Real momentum = hn::NegMulAdd(kick * sd_at(place), force, load(momentum_ + place));
      squares = squares + hn::MulAdd(position, position, momentum * momentum);
    }
    return squares;
  }

  HWY_INLINE void copy_where(Mask accepted, std::size_t lane, const double* next, double* present) const {
    for (std::size_t place = lane; place < size_; place += lanes_) {
      store(hn::IfThenElse(accepted, load(next + place), load(present + place)), present + place);
    }
  }

  GradientTarget& target_;
  LaneState state_;
  std::size_t lanes_;
  std::size_t size_;
  double* proposal_;
  double* momentum_;
  double* gradient_;
  double* next_gradient_;
  LaneRandom random_;
  SamplerCounts counts_;
  alignas(64) PerLane energy_;
  alignas(64) PerLane next_energy_;
};

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
