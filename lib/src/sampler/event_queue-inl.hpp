// A priority queue in each lane. Included once for each target, after hwy/highway.h.
#if defined(BRIDGEFIT_EVENT_QUEUE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BRIDGEFIT_EVENT_QUEUE_INL
#undef BRIDGEFIT_EVENT_QUEUE_INL
#else
#define BRIDGEFIT_EVENT_QUEUE_INL
#endif

#include <algorithm>
#include <bit>

#include "support/lane_choice-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {

// One event time for each coordinate. A time carries its coordinate in its lowest bits, so a minimum finds both.
// The times are the leaves of a tournament tree, whose top rows are scanned: that is cheaper than gathering them.
class EventQueue {
 public:
  static constexpr double kNever = 1e100;

  // `memory` holds 2 * bit_ceil(dimension) rows.
  EventQueue(double* memory, std::size_t dimension, std::size_t lanes)
      : rows_(memory), dimension_(dimension), lanes_(lanes), leaves_(std::bit_ceil(dimension)) {}

  // Set every coordinate, then call order().
  HWY_INLINE void set(std::size_t coordinate, std::size_t lane, Real time) {
    store(entry(time, all_words(coordinate)), row(leaves_ + coordinate) + lane);
  }
  HWY_INLINE void order(std::size_t lane) {
    for (std::size_t leaf = leaves_ + dimension_; leaf < 2 * leaves_; ++leaf) store(all(0x1p1000), row(leaf) + lane);
    for (std::size_t parent = leaves_; parent-- > scanned();) {
      store(hn::Min(load(row(2 * parent) + lane), load(row(2 * parent + 1) + lane)), row(parent) + lane);
    }
  }

  HWY_INLINE Real earliest(std::size_t lane) const {
    const double* top = row(scanned()) + lane;
    Real first = load(top);
    Real second = first;
    for (std::size_t i = 0; i + 1 < scanned(); i += 2) {
      first = hn::Min(first, load(top + i * lanes_));
      second = hn::Min(second, load(top + (i + 1) * lanes_));
    }
    return hn::Min(first, second);
  }
  HWY_INLINE Real coordinate_of(Real time) const {
    return to_real(hn::BitCast(Indices(), bits_of(time) & all_words(leaves_ - 1)));
  }

  // kRows is the dimension or 0, as for Rows.
  template <std::size_t kRows = 0>
  HWY_INLINE void replace(Real coordinate, std::size_t lane, Real time) {
    Word node = hn::BitCast(Words(), to_index(coordinate));
    Real least = entry(time, node);
    if constexpr (kRows > 0) return Rows<kRows>(coordinate, lanes_, lane).write(least, row(leaves_));
    node = node + all_words(leaves_);
    const auto places = [&](Word at) { return places_of(to_real(hn::BitCast(Indices(), at)), lanes_, lane); };
    scatter(least, rows_, places(node));
    for (std::size_t level = leaves_; level > scanned(); level /= 2) {
      least = hn::Min(least, gather(rows_, places(node ^ all_words(1))));
      node = hn::ShiftRight<1>(node);
      scatter(least, rows_, places(node));
    }
  }

 private:
  std::size_t scanned() const { return std::min<std::size_t>(leaves_, 32); }
  double* row(std::size_t index) const { return rows_ + index * lanes_; }
  HWY_INLINE Real entry(Real time, Word coordinate) const {
    const Real finite = hn::IfThenElse(time < all(kNever), time, all(kNever));
    return from_bits(hn::AndNot(all_words(leaves_ - 1), bits_of(finite)) | coordinate);
  }

  double* rows_;
  std::size_t dimension_;
  std::size_t lanes_;
  std::size_t leaves_;
};

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
