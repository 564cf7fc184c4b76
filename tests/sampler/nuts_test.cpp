#include "sampler/nuts.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "sampler/convergence.hpp"
#include "sampler/dual_averaging.hpp"

namespace bridgefit {
namespace {

using Point = std::vector<double>;

class Target : public LogDensity {
 public:
  using Function = std::function<double(std::span<const double>, std::span<double>)>;
  explicit Target(Function function) : function_(std::move(function)) {}
  double evaluate(std::span<const double> position, std::span<double> gradient) override {
    return function_(position, gradient);
  }

 private:
  Function function_;
};

Target independent_normals(const Point& variances) {
  return Target([variances](auto position, auto gradient) {
    double sum = 0;
    for (std::size_t i = 0; i < variances.size(); ++i) {
      gradient[i] = -position[i] / variances[i];
      sum += 0.5 * position[i] * gradient[i];
    }
    return sum;
  });
}

Target correlated_normals(const Point& covariance) {
  return Target([covariance](auto position, auto gradient) {
    const double determinant = covariance[0] * covariance[3] - covariance[1] * covariance[2];
    gradient[0] = (covariance[1] * position[1] - covariance[3] * position[0]) / determinant;
    gradient[1] = (covariance[2] * position[0] - covariance[0] * position[1]) / determinant;
    return 0.5 * (position[0] * gradient[0] + position[1] * gradient[1]);
  });
}

Metric unit_metric(std::size_t dimension) { return Metric::diagonal(Point(dimension, 1.0)); }

struct Run {
  std::vector<Point> points;
  double mean_acceptance = 0;
  double mean_steps = 0;
  int divergences = 0;
};

Run sample(Target target, const Metric& metric, double step_size, int draws = 40000) {
  Nuts nuts(metric.dimension());
  Random random(1);
  Point position(metric.dimension(), 0.1);
  for (int i = 0; i < 200; ++i) nuts.step(target, position, metric, step_size, random);
  Run run;
  for (int i = 0; i < draws; ++i) {
    const NutsInfo info = nuts.step(target, position, metric, step_size, random);
    run.points.push_back(position);
    run.mean_acceptance += info.accept_stat / draws;
    run.mean_steps += static_cast<double>(info.leapfrog_steps) / draws;
    run.divergences += info.divergent ? 1 : 0;
  }
  return run;
}

// E[x_i^power * x_j^other_power] lies within 4 Monte Carlo errors, and those are small.
void check_moment(const Run& run, double exact, std::size_t i, int power, std::size_t j = 0, int other_power = 0) {
  Point values;
  for (const Point& point : run.points) values.push_back(std::pow(point[i], power) * std::pow(point[j], other_power));
  const Summary summary = summarise({values});
  INFO("coordinate ", i, ", power ", power, ": ", summary.mean, " +- ", summary.mcse_mean, ", exact ", exact);
  CHECK(std::abs(summary.mean - exact) < 4 * summary.mcse_mean);
  CHECK(summary.mcse_mean < 0.025 * summary.sd);
}

// The steps are long, so that the leapfrog's error is large and the weights must correct it.
TEST_CASE("NUTS samples normals of very different scales under a diagonal metric") {
  const Point variances{1e-6, 1, 1e8};
  const Run run = sample(independent_normals(variances), Metric::diagonal(Point{2e-6, 0.3, 1e8}), 1.0);
  for (std::size_t i = 0; i < variances.size(); ++i) {
    check_moment(run, 0, i, 1);
    check_moment(run, variances[i], i, 2);
    check_moment(run, 3 * variances[i] * variances[i], i, 4);
  }
  CHECK(run.divergences == 0);
}

TEST_CASE("a dense metric makes correlated normals as easy as independent ones") {
  const Point covariance{4, 19.8, 19.8, 100};
  const Run run = sample(correlated_normals(covariance), Metric::dense(covariance), 1.1);
  check_moment(run, 0, 1, 1);
  check_moment(run, 4, 0, 2);
  check_moment(run, 100, 1, 2);
  check_moment(run, 19.8, 0, 1, 1, 1);

  const Run white = sample(independent_normals({1, 1}), unit_metric(2), 1.1);
  CHECK(run.mean_acceptance == doctest::Approx(white.mean_acceptance).epsilon(0.01));
  CHECK(run.mean_steps == doctest::Approx(white.mean_steps).epsilon(0.01));
}

TEST_CASE("NUTS samples correlated normals with deep trees under a poor metric") {
  const Run run = sample(correlated_normals({1, 0.99, 0.99, 1}), unit_metric(2), 0.15);
  CHECK(run.mean_steps > 7);
  check_moment(run, 1, 0, 2);
  check_moment(run, 0.99, 0, 1, 1, 1);
}

TEST_CASE("NUTS samples a skewed target: the logarithm of an exponential") {
  const Target target([](auto position, auto gradient) {
    gradient[0] = 1 - std::exp(position[0]);
    return position[0] - std::exp(position[0]);
  });
  using std::numbers::egamma;
  using std::numbers::pi;
  for (const double step_size : {0.2, 0.9}) {
    const Run run = sample(target, unit_metric(1), step_size);
    check_moment(run, -egamma, 0, 1);
    check_moment(run, egamma * egamma + pi * pi / 6, 0, 2);
  }
}

TEST_CASE("leaving the support is a divergence, and does not bias the draws") {
  for (const double outside : {std::nan(""), -HUGE_VAL}) {
    const Target half_normal([outside](auto position, auto gradient) {
      gradient[0] = -position[0];
      return position[0] > 0 ? -0.5 * position[0] * position[0] : outside;
    });
    const Run run = sample(half_normal, unit_metric(1), 0.4);
    CHECK(run.divergences > 0);
    check_moment(run, std::sqrt(2 / std::numbers::pi), 0, 1);
    check_moment(run, 1, 0, 2);
  }
}

TEST_CASE("split steps enter a funnel whose neck is a tenth of the step size") {
  const Target funnel([](auto position, auto gradient) {
    const double precision = std::exp(-2 * position[0]);
    gradient[0] = -position[0] - 1 + position[1] * position[1] * precision;
    gradient[1] = -position[1] * precision;
    return -0.5 * (position[0] * position[0] + position[1] * position[1] * precision) - position[0];
  });
  const Run run = sample(funnel, unit_metric(2), 1, 200'000);
  check_moment(run, 0, 0, 1);
  check_moment(run, 1, 0, 2);
  CHECK(run.divergences < 200);  // one in a thousand; the neck passes a 32nd of the step more rarely than that
}

TEST_CASE("split steps keep the law where most steps need them") {
  const Target log_exponential([](auto position, auto gradient) {
    gradient[0] = 1 - std::exp(position[0]);
    return position[0] - std::exp(position[0]);
  });
  const Run run = sample(log_exponential, unit_metric(1), 4, 200'000);
  check_moment(run, -std::numbers::egamma, 0, 1);
  check_moment(run, std::pow(std::numbers::pi, 2) / 6 + std::pow(std::numbers::egamma, 2), 0, 2);
}

TEST_CASE("a step describes the point that it accepted") {
  Target target = correlated_normals({1, 0.5, 0.5, 2});
  Nuts nuts(2);
  Random random(2);
  Point position{1, -1};
  Point gradient(2);
  for (int i = 0; i < 100; ++i) {
    const NutsInfo info = nuts.step(target, position, unit_metric(2), 0.4, random);
    CHECK(info.log_density == target.evaluate(position, gradient));
    CHECK(Point(nuts.gradient().begin(), nuts.gradient().end()) == gradient);
    CHECK(info.energy >= -info.log_density);
    CHECK(info.leapfrog_steps >= (1 << info.tree_depth) - 1);
    CHECK(info.leapfrog_steps < 2 << info.tree_depth);
  }
}

TEST_CASE("a tree stops at the greatest depth, and a hopeless step stays put") {
  Target target = independent_normals({1});
  Nuts nuts(1, 4);
  Random random(3);
  Point position{0.5};
  const NutsInfo tiny = nuts.step(target, position, unit_metric(1), 1e-6, random);
  CHECK(tiny.tree_depth == 4);
  CHECK(tiny.leapfrog_steps == 15);

  const Point before = position;
  for (const double step_size : {1e3, 1e300}) {
    const NutsInfo huge = nuts.step(target, position, unit_metric(1), step_size, random);
    CHECK(huge.divergent);
    CHECK(huge.accept_stat == 0);
    CHECK(position == before);
  }

  Target nowhere([](auto, auto) { return -HUGE_VAL; });
  CHECK(nuts.step(nowhere, position, unit_metric(1), 0.1, random).divergent);
  CHECK(position == before);
}

TEST_CASE("dual averaging tunes NUTS to the acceptance asked for, from any start") {
  Target target = independent_normals(Point(10, 1.0));
  const Metric metric = unit_metric(10);
  for (const auto& [acceptance, start] : {std::pair{0.8, 1e-3}, {0.8, 1e3}, {0.95, 1.0}}) {
    DualAveraging tuner(acceptance, start);
    Nuts nuts(10);
    Random random(4);
    Point position(10, 0.1);
    for (int i = 0; i < 3000; ++i)
      tuner.update(nuts.step(target, position, metric, tuner.current(), random).accept_stat);
    // The averaged step is a little cautious; the Monte Carlo error is under 0.004.
    CHECK(std::abs(sample(target, metric, tuner.averaged(), 3000).mean_acceptance - acceptance) < 0.04);
  }
}

}  // namespace
}  // namespace bridgefit
