#include "sampler/warp.hpp"

#include <doctest/doctest.h>

#include "support/random.hpp"
#include "support/statistics.hpp"

namespace bridgefit::testing {
namespace {

// Two layers in three coordinates, with uneven knots.
Warp bent_funnel() {
  std::vector<Warp::Knot> knots;
  for (const double place : {-2.0, -1.2, -0.7, 0.0, 0.4, 1.5}) {
    Matrix root(3, 1);
    root(0, 0) = std::exp(-place);
    root(2, 0) = place;
    root(2, 2) = 2 + place / 2;
    knots.push_back({{place * place, place, 1e6 + std::exp(place)}, root});
  }
  Warp warp;
  warp.add_layer(1, knots);
  knots.clear();
  for (const double place : {-3.0, -1.0, 0.0, 2.0}) {
    Matrix root(3, 1);
    root(2, 1) = place / 4;
    knots.push_back({{place, std::sin(place), 0}, root});
  }
  warp.add_layer(0, knots);
  return warp;
}

TEST_CASE("a warp's inverse, Jacobian and gradient match differences, within its table and beyond") {
  constexpr double kStep = 1e-4;
  const Warp warp = bent_funnel();
  const Values slopes{0.3, -1, 0.7};  // of a log density that is linear in the point
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const Values straight{random.normal(), 1.5 * random.normal(), random.normal()};
    Values point(3);
    const double log_jacobian = warp.apply(straight, point);
    Values gradient = slopes;
    warp.pull_back(straight, gradient);
    Matrix jacobian(3);
    for (std::size_t j = 0; j < 3; ++j) {
      CHECK(warp.undone(point)[j] == doctest::Approx(straight[j]).epsilon(1e-8));
      double rise = 0;
      for (const double side : {-1.0, 1.0}) {
        Values moved = straight;
        moved[j] += side * kStep;
        Values there(3);
        rise += side * warp.apply(moved, there);
        for (std::size_t i = 0; i < 3; ++i) jacobian(i, j) += side * (there[i] - point[i]) / (2 * kStep);
      }
      const double along = slopes[0] * jacobian(0, j) + slopes[1] * jacobian(1, j) + slopes[2] * jacobian(2, j);
      CHECK(gradient[j] == doctest::Approx(rise / (2 * kStep) + along).epsilon(1e-3));
    }
    CHECK(log_jacobian == doctest::Approx(inverse_of(jacobian).second).epsilon(1e-4));
  }
}

}  // namespace
}  // namespace bridgefit::testing
