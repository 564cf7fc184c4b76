// Highway's functions, guarded so that they behave as <cmath> does out of range. Errors are at most 4 ulp.
// Included once for each target, after hwy/highway.h.
#if defined(BRIDGEFIT_VECTOR_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BRIDGEFIT_VECTOR_MATH_INL
#undef BRIDGEFIT_VECTOR_MATH_INL
#else
#define BRIDGEFIT_VECTOR_MATH_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <array>
#include <cmath>
#include <limits>

#include "support/interval.hpp"
#include "support/lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Reals = hn::CappedTag<double, kGroup>;
using Indices = hn::RebindToSigned<Reals>;
using Words = hn::RebindToUnsigned<Reals>;
using Real = hn::Vec<Reals>;
using Index = hn::Vec<Indices>;
using Word = hn::Vec<Words>;
using Mask = hn::Mask<Reals>;

HWY_INLINE std::size_t width() { return hn::Lanes(Reals()); }
HWY_INLINE Real all(double value) { return hn::Set(Reals(), value); }
HWY_INLINE Real load(const double* from) { return hn::LoadU(Reals(), from); }
HWY_INLINE void store(Real value, double* to) { hn::StoreU(value, Reals(), to); }
HWY_INLINE Real not_a_number() { return all(std::numeric_limits<double>::quiet_NaN()); }
HWY_INLINE Real keep_nan(Real argument, Real result) { return hn::IfThenElse(argument == argument, result, argument); }

// For whole numbers from 0 to 2^52. Adding 2^52 leaves them in the low bits, which is quick on every target.
HWY_INLINE Index to_index(Real whole) {
  return hn::BitCast(Indices(), whole + all(0x1p52)) - hn::BitCast(Indices(), all(0x1p52));
}
HWY_INLINE Real to_real(Index whole) {
  return hn::BitCast(Reals(), whole + hn::BitCast(Indices(), all(0x1p52))) - all(0x1p52);
}

// Infinite above 706.
HWY_INLINE Real exp_of(Real x) {
  const Real result = hn::Exp(Reals(), hn::Max(hn::Min(x, all(706)), all(-800)));
  return keep_nan(x, hn::IfThenElse(x > all(706), all(kInfinity), result));
}

HWY_INLINE Real expm1_of(Real x) {
  const Real result = hn::Expm1(Reals(), hn::Max(hn::Min(x, all(706)), all(-50)));
  return keep_nan(x, hn::IfThenElse(x > all(706), all(kInfinity), result));
}

HWY_INLINE Real log_of(Real x) {
  const Real outside = hn::IfThenElse(x == all(0), all(-kInfinity), hn::IfThenElse(x > all(0), x, not_a_number()));
  return hn::IfThenElse(hn::And(x > all(0), x < all(kInfinity)), hn::Log(Reals(), x), outside);
}

// Kahan's correction for the rounding of 1 + x.
HWY_INLINE Real log1p_of(Real x) {
  const Real sum = all(1) + x;
  const Real correction = hn::IfThenElse(sum < all(0x1p53), x / (sum - all(1)), all(1));
  return hn::IfThenElse(sum == all(1), x, log_of(sum) * correction);
}

template <bool kCosine>
HWY_INLINE Real wave_of(Real x) {
  if (HWY_LIKELY(hn::AllTrue(Reals(), hn::Abs(x) < all(39000)))) {
    return kCosine ? hn::Cos(Reals(), x) : hn::Sin(Reals(), x);
  }
  std::array<double, kGroup> values{};
  store(x, values.data());
  for (std::size_t i = 0; i < width(); ++i) values[i] = kCosine ? std::cos(values[i]) : std::sin(values[i]);
  return load(values.data());
}

HWY_INLINE Real tanh_of(Real x) { return keep_nan(x, hn::Tanh(Reals(), x)); }
HWY_INLINE Real atan_of(Real x) { return keep_nan(x, hn::Atan(Reals(), x)); }

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
