#include "engines/bridge/segments/subsampling.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engines/bridge/segments/subsampling.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/lane_choice-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

constexpr double kRoundingSlack = 1e-11;
// Simpson's rule gives the finest functions 4/3 of their integral.
constexpr double kFinestMass = 4.0 / 3;

// The node, counted from the near end of a support of 2 * half cells, at which the weights add up to `share` of a half.
// In suitable units node j weighs 2j if it is odd and j if it is even, so the first 2i nodes weigh 3i^2 + i.
HWY_INLINE Real node_at(Real share, Real half, Mask& odd) {
  const Real total = share * half * half * all(0.75);
  const Real pairs = hn::Floor((hn::Sqrt(hn::MulAdd(total, all(12), all(1))) - all(1)) * all(1.0 / 6));
  const Real next = hn::MulAdd(pairs, all(2), all(1));
  odd = hn::And(total < hn::MulAdd(hn::MulAdd(pairs, all(3), all(5)), pairs, all(2)), next <= half);
  return hn::IfThenElse(odd, next, hn::Min(next + all(1), half));
}

// Adds the functions of one level, of which there are `count`, at the drawn points.
template <std::size_t kRows>
HWY_INLINE void add_level(const SubsampledPaths& paths, Motion motion, VectorList vectors, DrawnPoints points,
                          std::size_t count) {
  const std::size_t lanes = paths.grid.lanes;
  const auto functions = static_cast<double>(count);
  const Real density = all(functions / static_cast<double>(paths.grid.cells()));
  const Real height = all(2 / std::sqrt(functions));
  const double* peak = paths.peak;
  const std::size_t start = (count - 1) * lanes;
  for (const std::size_t lane : vectors) {
    const Real scaled = load(points.cell + lane) * density;
    const Real index = hn::Min(hn::Floor(scaled), all(functions - 1));
    const Real hat = all(0.5) - hn::Abs(scaled - index - all(0.5));
    const Rows<kRows> own(index, lanes, lane);
    Real origin = own.read(motion.origin + start);
    if (motion.stretch != nullptr) origin = origin * load(motion.stretch + lane);
    const Real coefficient = hn::MulAdd(own.read(motion.velocity + start), load(motion.time + lane), origin);
    store(hn::MulAdd(hat * (height * load(peak + lane)), coefficient, load(points.value + lane)), points.value + lane);
  }
}

// Min and Max drop a NaN, so the sum of all the ends puts it back.
HWY_INLINE void widen(Real& lower, Real& upper, Real other_lower, Real other_upper) {
  const Real witness = ((lower + upper) + (other_lower + other_upper)) * all(0);
  lower = hn::Min(lower, other_lower) + witness;
  upper = hn::Max(upper, other_upper) + witness;
}

HWY_INLINE void store_with_slack(Real lower, Real upper, Bounds bounds, std::size_t place) {
  const Real slack = (hn::Abs(lower) + hn::Abs(upper)) * all(kRoundingSlack);
  store(lower - slack, bounds.lower + place);
  store(upper + slack, bounds.upper + place);
}

}  // namespace

void draw(const SubsampledPaths& paths, const Motion& motion, const double* coordinate, const double* uniform,
          const DrawnPoints& points) {
  const Grid grid = paths.grid;
  const auto cells = static_cast<double>(grid.cells());
  const VectorList vectors(motion.wanted, grid.lanes);
  for (const std::size_t lane : vectors) {
    Real cell = all(1);
    Real mass = load(paths.root_mass + lane) * all(kFinestMass);
    Real correction = load(paths.correction + lane);
    if (grid.level > 0 || paths.action == ActionKind::kTruncated) {
      const Real number = load(coordinate + lane) + all(1);
      const Word exponent = bits_of(number) & bits_of(all(kInfinity));
      const Real support = from_bits(bits_of(all(1)) + bits_of(all(1)) - exponent);  // 2^-level
      const Real half = support * all(cells / 2);
      const Real signed_share = hn::MulSub(load(uniform + lane), all(2), all(1));
      const Real share = all(1) - hn::Abs(signed_share);
      mass = load(paths.root_mass + lane) * support * hn::Sqrt(support);
      Real depth;
      if (paths.action == ActionKind::kTruncated) {
        depth = half * hn::Sqrt(share);
      } else {
        Mask odd;
        depth = node_at(share, half, odd);
        correction = hn::IfThenElseZero(odd, correction);
        mass = hn::IfThenElse(half == all(1), mass * all(kFinestMass), mass);
      }
      const Real middle = hn::MulAdd(number - from_bits(exponent), all(2), all(1)) * half;
      cell = middle + hn::CopySign(half - depth, signed_share);
    }
    store(cell, points.cell + lane);
    store(correction, points.correction + lane);
    store(mass, points.mass + lane);
  }
  if (points.value == nullptr) return;
  for (const std::size_t lane : vectors) {
    const Real from = load(paths.from + lane);
    store(hn::MulAdd(load(points.cell + lane) * all(1 / cells), load(paths.to + lane) - from, from),
          points.value + lane);
  }
  for (std::size_t count = 1; count <= grid.pairs(); count *= 2) {
    with_rows<1, 2, 4, 8>(count, [&](auto rows) HWY_ATTR { add_level<rows>(paths, motion, vectors, points, count); });
  }
}

void products(const double* first, const double* second, double* result, std::size_t count) {
  for (std::size_t i = 0; i < count; i += width()) store(load(first + i) * load(second + i), result + i);
}

void interpolate(Grid grid, const double* nodes, const double* cell, double* values) {
  for (std::size_t lane = 0; lane < grid.lanes; lane += width()) {
    const Real pair = load(cell + lane) * all(0.5);
    const Real even_row = hn::Floor(pair + all(0.5));
    const Real odd_row = hn::Min(hn::Floor(pair), all(static_cast<double>(grid.pairs() - 1)));
    const Real even = gather(nodes, places_of(even_row, grid.lanes, lane));
    const Real odd = gather(nodes + grid.odd_start(), places_of(odd_row, grid.lanes, lane));
    const Real share = hn::Abs(pair - even_row) * all(2);
    store(hn::MulAdd(share, odd, (all(1) - share) * even), values + lane);
  }
}

void join(Bounds first, Bounds second, Bounds result, std::size_t count) {
  for (std::size_t i = 0; i < count; i += width()) {
    Real lower = load(first.lower + i);
    Real upper = load(first.upper + i);
    widen(lower, upper, load(second.lower + i), load(second.upper + i));
    store_with_slack(lower, upper, result, i);
  }
}

void fold(const SubsampledPaths& paths, Bounds forces, Bounds estimates) {
  const Grid grid = paths.grid;
  const std::size_t lanes = grid.lanes;
  const bool at_nodes = paths.action == ActionKind::kFourthOrder;
  const auto mass_of = [&](std::size_t count) {
    const auto functions = static_cast<double>(count);
    return (at_nodes && count == grid.pairs() ? kFinestMass : 1) / (functions * std::sqrt(functions));
  };
  const double finest_mass = mass_of(grid.pairs());
  for (std::size_t lane = 0; lane < lanes; lane += width()) {
    const Real mass = load(paths.root_mass + lane) * all(finest_mass);
    for (std::size_t place = lane; place < grid.last_start(); place += lanes) {
      const std::size_t odd = grid.odd_start() + place;
      store_with_slack(mass * load(forces.lower + odd), mass * load(forces.upper + odd), estimates,
                       grid.last_start() - lanes + place);
    }
  }
  for (std::size_t count = grid.pairs() / 2; count > 0; count /= 2) {
    const double own_mass = mass_of(count);
    const Real growth = all(own_mass / mass_of(2 * count));
    const std::size_t support = grid.last_start() / count;
    for (std::size_t index = 0; index < count; ++index) {
      for (std::size_t lane = 0; lane < lanes; lane += width()) {
        const std::size_t child = (2 * (count + index) - 1) * lanes + lane;
        Real lower = growth * hn::Min(load(estimates.lower + child), load(estimates.lower + child + lanes));
        Real upper = growth * hn::Max(load(estimates.upper + child), load(estimates.upper + child + lanes));
        if (at_nodes) {
          const Real mass = load(paths.root_mass + lane) * all(own_mass);
          const std::size_t middle = index * support + support / 2 + lane;
          widen(lower, upper, mass * load(forces.lower + middle), mass * load(forces.upper + middle));
        }
        store_with_slack(lower, upper, estimates, (count + index - 1) * lanes + lane);
      }
    }
  }
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(draw);
HWY_EXPORT(interpolate);
HWY_EXPORT(products);
HWY_EXPORT(join);
HWY_EXPORT(fold);

void draw_points(const SubsampledPaths& paths, const Motion& motion, const double* coordinate, const double* uniform,
                 const DrawnPoints& points) {
  HWY_DYNAMIC_DISPATCH(draw)(paths, motion, coordinate, uniform, points);
}

void multiply_each(const double* first, const double* second, double* result, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(products)(first, second, result, count);
}

void interpolate_nodes(Grid grid, const double* nodes, const double* cell, double* values) {
  HWY_DYNAMIC_DISPATCH(interpolate)(grid, nodes, cell, values);
}

void hull(Bounds first, Bounds second, Bounds result, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(join)(first, second, result, count);
}

void bound_estimates(const SubsampledPaths& paths, Bounds forces, Bounds estimates) {
  HWY_DYNAMIC_DISPATCH(fold)(paths, forces, estimates);
}

}  // namespace bridgefit
#endif
