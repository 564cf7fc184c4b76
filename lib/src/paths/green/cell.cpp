#include "paths/green/cell.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/lanes.hpp"

namespace bridgefit {
namespace {

using Nodes = Cell::Nodes;
constexpr std::size_t kNodes = Cell::kNodes;

// The most by which the logarithms of the scale and of the diffusion change over a cell.
constexpr double kMostTilt = 1;
constexpr double kMostSwell = 0.4;
// The most for the tilt's and the log diffusion's terms of degree four.
constexpr double kMostRipple = 1e-3;

// Lobatto's.
constexpr Nodes kShares{0, 0.17267316464601143, 0.5, 0.8273268353539886, 1};

// [node][power]: Lagrange's polynomials.
constexpr std::array<Nodes, kNodes> kPolynomials = [] {
  std::array<Nodes, kNodes> all{};
  for (std::size_t node = 0; node < kNodes; ++node) {
    all[node][0] = 1;
    for (std::size_t other = 0; other < kNodes; ++other) {
      for (std::size_t power = kNodes; other != node && power-- > 0;) {
        all[node][power] = ((power > 0 ? all[node][power - 1] : 0) - kShares[other] * all[node][power]) /
                           (kShares[node] - kShares[other]);
      }
    }
  }
  return all;
}();

// [node][limit]: their integrals from the start.
constexpr std::array<Nodes, kNodes> kIntegrals = [] {
  std::array<Nodes, kNodes> all{};
  for (std::size_t node = 0; node < kNodes; ++node) {
    for (std::size_t limit = 0; limit < kNodes; ++limit) {
      for (std::size_t power = kNodes; power-- > 0;)
        all[node][limit] =
            (all[node][limit] + kPolynomials[node][power] / static_cast<double>(power + 1)) * kShares[limit];
    }
  }
  return all;
}();

Nodes integral(const Nodes& density, const Nodes& values) {
  Nodes sums{};
  for (std::size_t node = 0; node < kNodes; ++node) {
    for (std::size_t limit = 1; limit < kNodes; ++limit)
      sums[limit] += kIntegrals[node][limit] * (density[node] * values[node]);
  }
  return sums;
}

// The size of the term of degree four, in Legendre's basis.
double ripple_of(const Nodes& values) {
  constexpr double kLeadingTerm = 70;
  double sum = 0;
  for (std::size_t node = 0; node < kNodes; ++node) sum += kPolynomials[node].back() * values[node];
  return std::abs(sum) / kLeadingTerm;
}

}  // namespace

double Cell::fit(const Coefficients& coefficients, double from, double to, double time_unit, double longest,
                 double refinement) {
  start = from;
  end = to;
  alignas(64) std::array<double, kGroup> states;
  alignas(64) std::array<double, kGroup> drifts;
  alignas(64) std::array<double, kGroup> diffusions;
  states.fill(to);
  for (std::size_t node = 0; node + 1 < kNodes; ++node) states[node] = from + kShares[node] * width();
  coefficients.evaluate(states.data(), drifts.data(), diffusions.data());
  Nodes lengths;
  Nodes tilts;
  double steepest = 0;
  for (std::size_t node = 0; node < kNodes; ++node) {
    const double span = width() / diffusions[node];
    tilts[node] = 2 * (drifts[node] / diffusions[node]) * span;
    lengths[node] = span / std::sqrt(time_unit);
    if (!(lengths[node] > 0 && std::isfinite(lengths[node] + tilts[node]))) return kInfinity;
    steepest = std::max(steepest, std::abs(tilts[node]));
  }
  Nodes logs;
  for (std::size_t node = 0; node < kNodes; ++node) logs[node] = std::log(lengths[node]);
  const auto [least, most] = std::ranges::minmax(logs);
  const double ripple = std::max(ripple_of(tilts), ripple_of(logs)) / kMostRipple;
  const double excess = refinement * std::max({std::ranges::max(lengths) / longest, steepest / kMostTilt,
                                               (most - least) / kMostSwell, std::sqrt(std::sqrt(ripple))});
  if (excess > 1) return excess;

  constexpr Nodes kOnes{1, 1, 1, 1, 1};
  const Nodes climbs = integral(tilts, kOnes);
  Nodes scale;
  Nodes speed;
  log_density = {std::log(2 / width())};
  for (std::size_t node = 0; node < kNodes; ++node) {
    scale[node] = node == 0 ? 1 : std::exp(-climbs[node]);
    speed[node] = 2 * lengths[node] * lengths[node] / scale[node];
    const double log_speed = 2 * logs[node] + climbs[node];
    for (std::size_t power = 0; power < kNodes; ++power) log_density[power] += kPolynomials[node][power] * log_speed;
  }
  Nodes value = kOnes;
  Nodes flux = kOnes;
  value_by_value[0] = flux_by_flux[0] = 1;
  for (std::size_t term = 1; term < kTerms; ++term) {
    const Nodes gathered = integral(speed, value);
    const Nodes spread = integral(scale, flux);
    value = integral(scale, gathered);
    flux = integral(speed, spread);
    flux_by_value[term] = gathered.back();
    value_by_flux[term - 1] = spread.back();
    value_by_value[term] = value.back();
    flux_by_flux[term] = flux.back();
  }
  inertia = {speed.front(), speed.back() * scale.back()};
  tilt = {tilts.front(), tilts.back()};
  climb = climbs.back();
  end_scale = scale.back();
  length = (lengths.front() + 4 * lengths[2] + lengths.back()) / 6;
  return excess;
}

double Cell::log_density_at(double share) const {
  double sum = 0;
  for (std::size_t power = kNodes; power-- > 0;) sum = sum * share + log_density[power];
  return sum;
}

}  // namespace bridgefit
