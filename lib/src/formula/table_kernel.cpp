// Looks up blocks of points in a table.
#include <algorithm>
#include <limits>

#include "formula/tables.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "formula/table_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

// Gathers are slow, so a vector first runs along one point's terms. That leaves a cubic for each point.
HWY_INLINE void fold_to_cubic(const Table::Terms& terms, double x, double* cubic) {
  static_assert(Table::kTerms == 12);
  const hn::CappedTag<double, 4> quad;
  const auto fourth = hn::Set(quad, (x * x) * (x * x));
  for (std::size_t k = 0; k < 4; k += hn::Lanes(quad)) {
    const auto upper = hn::MulAdd(hn::LoadU(quad, &terms[8 + k]), fourth, hn::LoadU(quad, &terms[4 + k]));
    hn::Store(hn::MulAdd(upper, fourth, hn::LoadU(quad, &terms[k])), quad, cubic + k);
  }
}

// NaN goes to the lower end.
HWY_INLINE Real clamped(Real x, double lower, double upper) {
  return hn::Min(hn::IfThenElse(x > all(lower), x, all(lower)), all(upper));
}

void look_up_some(const Table::View& table, const double* points, double* values, std::size_t count) {
  alignas(64) PerLane places;
  alignas(64) std::array<std::int32_t, kMostLanes> bins;
  alignas(64) std::array<double, 4 * kMostLanes> cubics;
  const hn::Rebind<std::int32_t, Reals> integers;
  for (std::size_t i = 0; i < count; i += width()) {
    const Real point = clamped(load(points + i), table.domain.lower, table.domain.upper);
    const Real bin = clamped((point - all(table.guide_start)) * all(table.guide_density), 0, Table::kBins - 1);
    store(point, &places[i]);
    hn::StoreU(hn::DemoteTo(integers, bin), integers, &bins[i]);
  }
  for (std::size_t i = 0; i < count; ++i) {
    std::size_t cell = table.guide[bins[i]];
    while (places[i] > table.breaks[cell + 1]) ++cell;
    const Table::Piece& piece = table.pieces[cell];
    places[i] = (places[i] - piece.centre) * piece.inverse_radius;
    fold_to_cubic(piece.terms, places[i], &cubics[4 * i]);
  }
  for (std::size_t i = 0; i < count; i += width()) {
    Real constant;
    Real linear;
    Real quadratic;
    Real cubic;
    hn::LoadInterleaved4(Reals(), &cubics[4 * i], constant, linear, quadratic, cubic);
    const Real x = load(&places[i]);
    const Real value = hn::MulAdd(hn::MulAdd(cubic, x, quadratic), x * x, hn::MulAdd(linear, x, constant));
    store(keep_nan(load(points + i), value), values + i);
  }
}

}  // namespace

void look_up_groups(const Table::View& table, const double* points, double* values, std::size_t count) {
  for (std::size_t start = 0; start < count; start += kMostLanes) {
    look_up_some(table, points + start, values + start, std::min(kMostLanes, count - start));
  }
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(look_up_groups);

void Table::look_up(std::size_t function, const double* points, double* values, std::size_t count) const {
  if (!valid_) {
    std::fill_n(values, count, std::numeric_limits<double>::quiet_NaN());
    return;
  }
  const View view{pieces_[function].data(), breaks_.data(), guide_.data(), guide_start_, guide_density_, domain()};
  const std::size_t whole = count / kGroup * kGroup;
  HWY_DYNAMIC_DISPATCH(look_up_groups)(view, points, values, whole);
  if (whole == count) return;
  alignas(64) std::array<double, kGroup> rest{};
  std::copy(points + whole, points + count, rest.begin());
  HWY_DYNAMIC_DISPATCH(look_up_groups)(view, rest.data(), rest.data(), kGroup);
  std::copy_n(rest.begin(), count - whole, values + whole);
}

}  // namespace bridgefit
#endif
