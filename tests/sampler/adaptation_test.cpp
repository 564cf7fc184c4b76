#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "bridgefit/error.hpp"
#include "sampler/dual_averaging.hpp"
#include "sampler/metric.hpp"

namespace bridgefit {
namespace {

using doctest::Approx;
using Point = std::vector<double>;

TEST_CASE("dual averaging finds the step at which a known curve meets the target") {
  DualAveraging tuner(0.8, 50);
  for (int i = 0; i < 20000; ++i) tuner.update(std::exp(-tuner.current()));
  CHECK(tuner.averaged() / -std::log(0.8) == Approx(1).epsilon(0.01));
}

TEST_CASE("dual averaging follows equation 6 of Hoffman and Gelman, and forgets at a restart") {
  DualAveraging tuner(0.8, 3);
  tuner.update(0.1);
  tuner.restart(0.5);
  CHECK(tuner.averaged() == Approx(0.5));
  tuner.update(0.6);
  const double first = std::log(5.0) - 0.2 / 11 / 0.05;
  CHECK(std::log(tuner.current()) == Approx(first));
  tuner.update(0.9);
  const double second = std::log(5.0) - std::sqrt(2.0) * (0.2 - 0.1) / 12 / 0.05;
  CHECK(std::log(tuner.current()) == Approx(second));
  CHECK(std::log(tuner.averaged()) == Approx(first + std::pow(2.0, -0.75) * (second - first)));
}

TEST_CASE("the step stays positive and finite where nothing, or all, is accepted") {
  for (const double acceptance : {0.0, 1.0, std::nan("")}) {
    DualAveraging tuner;
    for (int i = 0; i < 50000; ++i) tuner.update(acceptance);
    CHECK(std::isnormal(tuner.current()));
    CHECK((tuner.averaged() > 1) == (acceptance == 1));
  }
}

TEST_CASE("whitening a gradient and moving by it multiplies by the covariance") {
  const Point covariance{4, 1, -2, 1, 3, 0.5, -2, 0.5, 9};
  const Metric metric = Metric::dense(covariance);
  for (std::size_t column = 0; column < 3; ++column) {
    Point gradient(3);
    gradient[column] = 1;
    Point force(3, 99.0);
    Point position(3, 1.0);
    metric.whiten(gradient, force);
    metric.move(position, force, 2);
    for (std::size_t row = 0; row < 3; ++row) CHECK(position[row] == Approx(1 + 2 * covariance[3 * row + column]));
  }
}

TEST_CASE("a metric must be positive definite") {
  CHECK_THROWS_AS(Metric::dense(Point{1, 2, 2, 1}), RunError);
  CHECK_THROWS_AS(Metric::dense(Point{1, NAN, NAN, 1}), RunError);
  CHECK_THROWS_AS(Metric::diagonal(Point{1, 0}), RunError);
}

}  // namespace
}  // namespace bridgefit
