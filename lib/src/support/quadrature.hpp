#pragma once

#include <vector>

namespace bridgefit {

struct QuadraturePoint {
  double place;
  double weight;
};

// For the mean over (0, 1), in increasing order.
std::vector<QuadraturePoint> gauss_legendre(int points);
// For the mean under the standard normal law, in increasing order.
std::vector<QuadraturePoint> gauss_hermite(int points);

}  // namespace bridgefit
