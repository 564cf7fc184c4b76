#include "paths/basis.hpp"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "paths/basis.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {

void synthesise_rows(Grid grid, const double* coefficients, const double* peak, double* nodes) {
  const std::size_t lanes = grid.lanes;
  const std::size_t end = grid.last_start();
  double height = 1;
  for (std::size_t support = end; support >= lanes; support /= 2, height /= std::numbers::sqrt2) {
    double* middles = nodes + (support == lanes ? grid.odd_start() : support / 2);
    for (std::size_t lane = 0; lane < lanes; lane += width()) {
      const Real scale = load(peak + lane) * all(height);
      const double* coefficient = coefficients + (end / support - 1) * lanes + lane;
      Real left = load(nodes + lane);
      for (std::size_t place = lane; place < end; place += support, coefficient += lanes) {
        const Real right = load(nodes + place + support);
        store(hn::MulAdd(left + right, all(0.5), scale * load(coefficient)), middles + place);
        left = right;
      }
    }
  }
}

void analyse_rows(Grid grid, double* nodes, double even_share, const double* peak, double* coefficients) {
  const std::size_t lanes = grid.lanes;
  const std::size_t end = grid.last_start();
  double height = 1 / std::sqrt(static_cast<double>(grid.pairs()));
  for (std::size_t support = lanes; support <= end; support *= 2, height *= std::numbers::sqrt2) {
    const double* middles = nodes + (support == lanes ? grid.odd_start() : support / 2);
    const Real kept = all(support == lanes ? even_share : 1);
    for (std::size_t lane = 0; lane < lanes; lane += width()) {
      const Real scale = load(peak + lane) * all(height);
      double* coefficient = coefficients + (end / support - 1) * lanes + lane;
      Real before = load(middles + lane);
      store(scale * before, coefficient);
      for (std::size_t place = lane + support; place < end; place += support) {
        const Real after = load(middles + place);
        coefficient += lanes;
        store(scale * after, coefficient);
        store(hn::MulAdd(before + after, all(0.5), kept * load(nodes + place)), nodes + place);
        before = after;
      }
    }
  }
}

void blend_rows(double first_share, const double* first, double second_share, const double* second, double* result,
                std::size_t count) {
  for (std::size_t i = 0; i < count; i += width()) {
    store(hn::MulAdd(all(first_share), load(first + i), all(second_share) * load(second + i)), result + i);
  }
}

void total_rows(const double* values, std::size_t rows, std::size_t lanes, double share, const double* weights,
                double* totals) {
  for (std::size_t lane = 0; lane < lanes; lane += width()) {
    Real sum = all(0);
    for (std::size_t place = lane; place < rows * lanes; place += lanes) sum = sum + load(values + place);
    store(hn::MulAdd(sum, all(share) * load(weights + lane), load(totals + lane)), totals + lane);
  }
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(synthesise_rows);
HWY_EXPORT(analyse_rows);
HWY_EXPORT(blend_rows);
HWY_EXPORT(total_rows);

void synthesise(Grid grid, const double* coefficients, const double* peak, double* nodes) {
  HWY_DYNAMIC_DISPATCH(synthesise_rows)(grid, coefficients, peak, nodes);
}

void analyse(Grid grid, double* nodes, double even_share, const double* peak, double* coefficients) {
  HWY_DYNAMIC_DISPATCH(analyse_rows)(grid, nodes, even_share, peak, coefficients);
}

void blend(double first_share, const double* first, double second_share, const double* second, double* result,
           std::size_t count) {
  HWY_DYNAMIC_DISPATCH(blend_rows)(first_share, first, second_share, second, result, count);
}

void add_rows(const double* values, std::size_t rows, std::size_t lanes, double share, const double* weights,
              double* totals) {
  HWY_DYNAMIC_DISPATCH(total_rows)(values, rows, lanes, share, weights, totals);
}

const double* points_of(Grid grid, const PointSet& set, const double* nodes, double* scratch) {
  const double* even = nodes + set.first_even_row * grid.lanes;
  const double* odd = nodes + grid.odd_start();
  if (set.odd_share == 0 || set.odd_share == 1) return set.odd_share == 0 ? even : odd;
  blend(1 - set.odd_share, even, set.odd_share, odd, scratch, set.rows * grid.lanes);
  return scratch;
}

}  // namespace bridgefit
#endif
