#include "paths/green/green.hpp"

#include <cmath>

namespace bridgefit {
namespace {

using Powers = std::array<Complexes, Cell::kTerms>;

Complexes sum_of(const Cell::Series& series, const Powers& powers) {
  Complexes sum;
  for (std::size_t i = 0; i < Complexes::kSize; ++i) {
    sum.re[i] = series[0];
    sum.im[i] = 0;
    for (std::size_t term = 1; term < Cell::kTerms; ++term) {
      sum.re[i] += series[term] * powers[term].re[i];
      sum.im[i] += series[term] * powers[term].im[i];
    }
  }
  return sum;
}

// Hermite's quintics for the value, the slope and the curvature at the start, or their derivatives.
std::array<double, 3> hermite(double share, bool derivative) {
  const double t = share;
  const double rest = 1 - t;
  if (derivative)
    return {-30 * t * t * rest * rest, rest * rest * (1 - 3 * t) * (1 + 5 * t), rest * rest * t * (1 - 2.5 * t)};
  const double cube = rest * rest * rest;
  return {cube * (1 + t * (3 + 6 * t)), cube * t * (1 + 3 * t), cube * t * t / 2};
}

}  // namespace

// Near an end, the ratio of slope to value is a continued fraction of Bessel's.
Green::Solution Green::at_edge(int side) const {
  const Closure& closure = mesh_->closure(side);
  Solution edge{Complexes(1), Complexes(0), 0};
  if (!closure.is_end) return edge;
  const double inertia = side < 0 ? mesh_->cells().front().inertia[0] : mesh_->cells().back().inertia[1];
  const double mass = closure.mass_exponent;
  const double scale = closure.scale_exponent;
  for (std::size_t i = 0; i < Complexes::kSize; ++i) {
    const std::complex<double> load = lambda_.at(i) * (inertia * closure.distance * closure.distance);
    const std::complex<double> ratio =
        closure.absorbs() ? scale + load / (mass + 2 * scale) : load / (mass + load / (2 * mass + scale));
    edge.slope.set(i, ratio / closure.distance);
  }
  return edge;
}

BRIDGEFIT_FOR_EACH_WIDTH void Green::solve(const Mesh& mesh, const Complexes& lambda) {
  mesh_ = &mesh;
  lambda_ = lambda;
  Powers powers{Complexes(1)};
  for (std::size_t term = 1; term < powers.size(); ++term) powers[term] = powers[term - 1] * lambda;
  const std::vector<Cell>& cells = mesh.cells();
  const std::size_t count = cells.size();
  if (transfers_.size() < count) {
    transfers_.resize(count);
    inverse_wronskians_.resize(count);
    rising_.resize(count + 1);
    falling_.resize(count + 1);
  }
  const auto rescale = [](Solution& solution, double log_scale) {
    const double size = std::abs(solution.value.re[0]) + std::abs(solution.value.im[0]);
    solution.log_scale = log_scale;
    if (size < 1e20) return;
    solution = {(1 / size) * solution.value, (1 / size) * solution.slope, log_scale + std::log(size)};
  };
  rising_[0] = at_edge(-1);
  for (std::size_t i = 0; i < count; ++i) {
    const Cell& cell = cells[i];
    Transfer& across = transfers_[i];
    across.value_by_value = sum_of(cell.value_by_value, powers);
    across.value_by_flux = sum_of(cell.value_by_flux, powers);
    across.flux_by_value = sum_of(cell.flux_by_value, powers);
    across.flux_by_flux = sum_of(cell.flux_by_flux, powers);
    across.stretch = i + 1 < count ? cells[i + 1].width() / cell.width() : 1;
    across.slope_by_flux = cell.end_scale * across.stretch;
    const Solution& before = rising_[i];
    rising_[i + 1].value = across.value_by_value * before.value + across.value_by_flux * before.slope;
    rising_[i + 1].slope =
        across.slope_by_flux * (across.flux_by_value * before.value + across.flux_by_flux * before.slope);
    rescale(rising_[i + 1], before.log_scale);
  }
  falling_[count] = at_edge(1);
  for (std::size_t i = count; i-- > 0;) {
    const Transfer& across = transfers_[i];
    const Solution& after = falling_[i + 1];
    const Complexes flux = (1 / across.slope_by_flux) * after.slope;
    falling_[i].value = across.flux_by_flux * after.value + across.value_by_flux * flux;
    falling_[i].slope = across.flux_by_value * after.value + across.value_by_value * flux;
    rescale(falling_[i], after.log_scale);
    // Its size is taken out first, since next to an end its square may underflow.
    const Complexes wronskian = rising_[i].slope * falling_[i].value + rising_[i].value * falling_[i].slope;
    const double factor = 1 / (std::abs(wronskian.re[0]) + std::abs(wronskian.im[0]));
    inverse_wronskians_[i] = factor * reciprocal(factor * wronskian);
  }
}

Complexes Green::interpolated(int direction, Mesh::Place place, bool wants_slope) const {
  const Solution* nodes = &(direction > 0 ? rising_ : falling_)[place.cell];
  if (place.share == 0) return wants_slope ? nodes[0].slope : nodes[0].value;
  const Cell& cell = mesh_->cells()[place.cell];
  const std::array<double, 3> near = hermite(place.share, wants_slope);
  const std::array<double, 3> far = hermite(1 - place.share, wants_slope);
  const double near_unit = wants_slope ? direction : 1;
  const double log_ratio = nodes[1].log_scale - nodes[0].log_scale;
  const double far_unit = (wants_slope ? -direction : 1) * (log_ratio == 0 ? 1 : std::exp(log_ratio));
  const double near_slope = near_unit * direction * (near[1] - near[2] * cell.tilt[0]);
  const double far_slope = far_unit * -direction * (far[1] + far[2] * cell.tilt[1]) / transfers_[place.cell].stretch;
  return (near_unit * near[0]) * nodes[0].value + (far_unit * far[0]) * nodes[1].value + near_slope * nodes[0].slope +
         far_slope * nodes[1].slope +
         lambda_ * ((near_unit * near[2] * cell.inertia[0]) * nodes[0].value +
                    (far_unit * far[2] * cell.inertia[1]) * nodes[1].value);
}

BRIDGEFIT_FOR_EACH_WIDTH Green::Transform Green::density(Mesh::Place from, Mesh::Place to) const {
  const int direction = std::pair(from.cell, from.share) < std::pair(to.cell, to.share) ? 1 : -1;
  const std::vector<Solution>& solutions = direction > 0 ? rising_ : falling_;
  const Cell& cell = mesh_->cells()[to.cell];
  return {solutions[from.cell].log_scale - solutions[to.cell].log_scale + cell.log_density_at(to.share),
          interpolated(direction, from) * (interpolated(-direction, to) * inverse_wronskians_[to.cell])};
}

Green::Transform Green::tail(Mesh::Place from, Mesh::Place to, int side) const {
  const std::vector<Solution>& solutions = side > 0 ? rising_ : falling_;
  const Complexes flux = interpolated(-side, to, true);
  const Complexes wronskian = flux * interpolated(side, to) + interpolated(-side, to) * interpolated(side, to, true);
  const double factor = 1 / (std::abs(wronskian.re[0]) + std::abs(wronskian.im[0]));
  return {solutions[from.cell].log_scale - solutions[to.cell].log_scale,
          interpolated(side, from) * (factor * flux) * reciprocal(lambda_ * (factor * wronskian))};
}

}  // namespace bridgefit
