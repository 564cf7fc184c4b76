#include "paths/green/coefficients.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "model/factors.hpp"
#include "support/lanes.hpp"

namespace bridgefit {

ScalarSde::ScalarSde(const Sde& confined, Interval values)
    : hull(values),
      range(confined.ranges.front()),
      formulas(confined.parameters, confined.states, {confined.drift.front(), confined.diffusion}),
      walls(confined.walls.size()),
      walls_are_ordered(std::ranges::count(confined.walls, false, &Expr::is_constant) == 2) {
  std::vector<Expr> places = confined.walls;
  for (const Expr zero : moving_zeros({confined.drift.front()}, confined.diffusion, confined.states.front()))
    places.push_back(zero);
  zeros = places.size() - walls;
  ends = ScalarProgram(confined.parameters, places);
}

bool Coefficients::bind(std::span<const double> parameters) {
  formulas_.bind(parameters);
  lower_ = {sde_.range.lower};
  upper_ = {sde_.range.upper};
  if (sde_.walls + sde_.zeros == 0) return true;
  const Interval hull = sde_.hull;
  std::vector<double> places = sde_.ends(parameters);
  for (const double zero : std::span(places).subspan(sde_.walls)) {
    if (zero >= hull.lower && zero <= hull.upper) return false;
    if (zero < hull.lower) lower_.place = std::max(lower_.place, zero);
    if (zero > hull.upper) upper_.place = std::min(upper_.place, zero);
  }
  if (sde_.walls == 2 && !sde_.walls_are_ordered && places[0] > places[1]) std::swap(places[0], places[1]);
  for (std::size_t wall = 0; wall < sde_.walls; ++wall) {
    const double place = places[wall];
    const bool is_lower = sde_.walls == 2 ? wall == 0 : place <= hull.lower;
    if (!(is_lower ? place <= hull.lower : place >= hull.upper)) return false;
    if (is_lower && place > lower_.place) lower_ = {place, true};
    if (!is_lower && place < upper_.place) upper_ = {place, true};
  }
  return true;
}

double Coefficients::least_distance(int side) const {
  const auto& [place, is_wall] = end(side);
  return is_wall || std::isinf(place) ? 0 : std::max(1e-11 * std::abs(place), 1e-200);
}

double Coefficients::clamped(double value) const {
  constexpr double kRoom = 8;
  return std::min(std::max(value, lower_.place + kRoom * least_distance(-1)), upper_.place - kRoom * least_distance(1));
}

void Coefficients::evaluate(const double* states, double* drifts, double* diffusions) const {
  const std::array<double*, 2> outputs{drifts, diffusions};
  formulas_.evaluate({&states, outputs.data()}, kGroup);
}

}  // namespace bridgefit
