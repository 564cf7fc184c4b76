// Bits, gathers and scatters in lanes. Included once for each target, after hwy/highway.h.
#if defined(BRIDGEFIT_LANE_OPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BRIDGEFIT_LANE_OPS_INL
#undef BRIDGEFIT_LANE_OPS_INL
#else
#define BRIDGEFIT_LANE_OPS_INL
#endif

#include <cstdint>

#include "support/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {

HWY_INLINE Word all_words(std::uint64_t word) { return hn::Set(Words(), word); }
HWY_INLINE Word bits_of(Real value) { return hn::BitCast(Words(), value); }
HWY_INLINE Real from_bits(Word bits) { return hn::BitCast(Reals(), bits); }

// The places, in an array [row][lane], of the given row in each lane of one vector.
HWY_INLINE Index places_of(Real rows, std::size_t lanes, std::size_t lane) {
  return to_index(hn::MulAdd(rows, all(static_cast<double>(lanes)), hn::Iota(Reals(), static_cast<double>(lane))));
}
HWY_INLINE Real gather(const double* from, Index places) { return hn::GatherIndex(Reals(), from, places); }
HWY_INLINE void scatter(Real values, double* to, Index places) { hn::ScatterIndex(values, Reals(), to, places); }

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
