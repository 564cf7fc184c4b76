// Choosing vectors among a batch's, and a row in each lane. Included once for each target, after hwy/highway.h.
#if defined(BRIDGEFIT_LANE_CHOICE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BRIDGEFIT_LANE_CHOICE_INL
#undef BRIDGEFIT_LANE_CHOICE_INL
#else
#define BRIDGEFIT_LANE_CHOICE_INL
#endif

#include <bit>
#include <cstdint>
#include <type_traits>

#include "support/lane_ops-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {

// A set of vectors. It gives the first lane of each, in order.
class VectorList {
 public:
  struct Cursor {
    std::uint64_t rest;
    std::size_t operator*() const { return std::countr_zero(rest); }
    void operator++() { rest &= rest - 1; }
    bool operator!=(Cursor other) const { return rest != other.rest; }
  };

  VectorList() = default;
  // The vectors, among the first `lanes`, in which some lane has its bit set.
  VectorList(std::uint64_t wanted, std::size_t lanes) {
    for (std::size_t shift = 1; shift < width(); shift *= 2) wanted |= wanted >> shift;
    firsts_ = wanted & (~std::uint64_t{0} / one_vector()) & (~std::uint64_t{0} >> (kMostLanes - lanes));
  }

  // If any of its lanes asks for it.
  HWY_INLINE void add(std::size_t lane, Mask asks) {
    firsts_ |= static_cast<std::uint64_t>(!hn::AllFalse(Reals(), asks)) << lane;
  }
  bool empty() const { return firsts_ == 0; }
  // A bit for each of their lanes.
  std::uint64_t lanes() const { return firsts_ * one_vector(); }
  Cursor begin() const { return {firsts_}; }
  static Cursor end() { return {0}; }

 private:
  static HWY_INLINE std::uint64_t one_vector() { return (std::uint64_t{1} << width()) - 1; }

  std::uint64_t firsts_ = 0;
};

// One row in each lane of a vector, of arrays [row][lane]. Among kRows of them it chooses by masks, which for a few
// is quicker than to gather and scatter. With 0 there may be any number.
template <std::size_t kRows>
class Rows {
 public:
  HWY_INLINE Rows(Real rows, std::size_t lanes, std::size_t lane) : rows_(rows), lanes_(lanes), lane_(lane) {}

  HWY_INLINE Real read(const double* from) const {
    if constexpr (kRows == 0) return gather(from, places_of(rows_, lanes_, lane_));
    Real value = load(from + lane_);
#pragma GCC unroll 8
    for (std::size_t row = 1; row < kRows; ++row)
      value = hn::IfThenElse(is(row), load(from + row * lanes_ + lane_), value);
    return value;
  }

  HWY_INLINE void write(Real value, double* to) const {
    if constexpr (kRows == 0) return scatter(value, to, places_of(rows_, lanes_, lane_));
#pragma GCC unroll 8
    for (std::size_t row = 0; row != kRows; ++row) {
      double* place = to + row * lanes_ + lane_;
      store(kRows == 1 ? value : hn::IfThenElse(is(row), value, load(place)), place);
    }
  }

 private:
  HWY_INLINE Mask is(std::size_t row) const { return rows_ == all(static_cast<double>(row)); }

  Real rows_;
  std::size_t lanes_;
  std::size_t lane_;
};

// Calls the body with the kRows, as a std::integral_constant, that suits `count`: itself if it is listed, or else 0.
template <std::size_t... kListed, class Body>
HWY_INLINE void with_rows(std::size_t count, const Body& body) {
  if constexpr (HWY_TARGET != HWY_SCALAR) {  // NOLINT(misc-redundant-expression): not on other targets
    if (((count == kListed && (body(std::integral_constant<std::size_t, kListed>()), true)) || ...)) return;
  }
  body(std::integral_constant<std::size_t, 0>());
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
