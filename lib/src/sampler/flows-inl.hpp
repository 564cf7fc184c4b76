// How one coordinate moves between its events, and how its rate is bounded. Included once for each target, after
// hwy/highway.h.
#if defined(BRIDGEFIT_FLOWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BRIDGEFIT_FLOWS_INL
#undef BRIDGEFIT_FLOWS_INL
#else
#define BRIDGEFIT_FLOWS_INL
#endif

#include "sampler/lane_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {

struct Particle {
  Real position;
  Real velocity;
};

struct Range {
  Real lower;
  Real upper;
};

// A time since the origin, as Motion takes it.
struct Phase {
  Real stretch;
  Real time;
};

// The Zig-Zag process. A bound on the rate grows by velocity^2 in a unit of time.
struct Lines {
  static constexpr bool kCurved = false;

  static HWY_INLINE Phase phase(Real time) { return {all(1), time}; }
  static HWY_INLINE Particle forward(Particle origin, Phase phase) {
    return {hn::MulAdd(origin.velocity, phase.time, origin.position), origin.velocity};
  }
  // Where it stays until the horizon, however it turns.
  static HWY_INLINE Range reach(Particle now, Real horizon) {
    const Real radius = hn::Abs(now.velocity) * horizon;
    return {now.position - radius, now.position + radius};
  }
  static HWY_INLINE Real rate(Particle now, Real slope) { return now.velocity * (now.position + slope); }
  static HWY_INLINE Real bound(Particle now, Range slopes) {
    return rate(now, hn::IfThenElse(now.velocity > all(0), slopes.upper, slopes.lower));
  }
  static HWY_INLINE Real wait(Real bound, Real velocity, Real exponential) {
    return event_time(bound, velocity * velocity, exponential);
  }
};

// The factorised Boomerang. Its circles keep the Gaussian part, and a flip keeps the radius, so a bound is constant.
struct Circles {
  static constexpr bool kCurved = true;

  static HWY_INLINE Phase phase(Real time) { return {wave_of<true>(time), wave_of<false>(time)}; }
  static HWY_INLINE Particle forward(Particle origin, Phase phase) {
    return {hn::MulAdd(origin.velocity, phase.time, origin.position * phase.stretch),
            hn::NegMulAdd(origin.position, phase.time, origin.velocity * phase.stretch)};
  }
  static HWY_INLINE Real radius(Particle now) {
    constexpr double kAboveRounding = 1 + 1e-9;
    return hn::Sqrt(hn::MulAdd(now.position, now.position, now.velocity * now.velocity)) * all(kAboveRounding);
  }
  static HWY_INLINE Range reach(Particle now, Real horizon) {
    const Real most = radius(now);
    // The speed grows by at most the radius in a unit of time.
    const Real way = hn::Min(most, hn::MulAdd(most * all(0.5), horizon, hn::Abs(now.velocity))) * horizon;
    return {hn::Max(now.position - way, hn::Neg(most)), hn::Min(now.position + way, most)};
  }
  static HWY_INLINE Real rate(Particle now, Real slope) { return now.velocity * slope; }
  static HWY_INLINE Real bound(Particle now, Range slopes) {
    return radius(now) * hn::Max(hn::Abs(slopes.lower), hn::Abs(slopes.upper));
  }
  static HWY_INLINE Real wait(Real bound, Real /*velocity*/, Real exponential) { return exponential / bound; }
};

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
