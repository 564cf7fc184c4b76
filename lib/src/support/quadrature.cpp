#include "support/quadrature.hpp"

#include <cmath>

#include "support/matrix.hpp"

namespace bridgefit {
namespace {

// Golub and Welsch (1969), for a law that is symmetric about zero.
std::vector<QuadraturePoint> gauss_rule(int points, double (*recurrence)(double)) {
  Matrix jacobi(points);
  for (int i = 1; i < points; ++i) jacobi(i, i - 1) = jacobi(i - 1, i) = recurrence(i);
  const Spectrum spectrum = spectrum_of(jacobi);
  std::vector<QuadraturePoint> rule;
  rule.reserve(points);
  for (int i = 0; i < points; ++i) {
    const double place = (spectrum.values[i] - spectrum.values[points - 1 - i]) / 2;
    rule.push_back({place, spectrum.vectors(0, i) * spectrum.vectors(0, i)});
  }
  return rule;
}

}  // namespace

std::vector<QuadraturePoint> gauss_legendre(int points) {
  std::vector<QuadraturePoint> rule = gauss_rule(points, [](double i) { return i / std::sqrt(4 * i * i - 1); });
  for (QuadraturePoint& point : rule) point.place = (point.place + 1) / 2;
  return rule;
}

std::vector<QuadraturePoint> gauss_hermite(int points) {
  return gauss_rule(points, [](double i) { return std::sqrt(i); });
}

}  // namespace bridgefit
