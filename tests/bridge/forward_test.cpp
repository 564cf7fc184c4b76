#include "paths/forward.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "bridgefit/simulate.hpp"
#include "model/range.hpp"
#include "simulated.hpp"

namespace bridgefit {
namespace {

constexpr int kPaths = 20'000;

std::vector<double> last_values(const ModelOptions& model, const std::vector<double>& from, double duration,
                                int paths = kPaths, std::size_t state = 0) {
  std::vector<double> values;
  const Simulation run = simulate({model, from, duration, 1, paths, 1});
  for (const Series& series : run.data.series) values.push_back(series.values[state].back());
  return values;
}

// In Monte Carlo errors. The tests allow four.
double error_of_mean(const std::vector<double>& values, const std::function<double(double)>& function, double exact) {
  double sum = 0;
  double squares = 0;
  for (const double value : values) {
    sum += function(value) - exact;
    squares += std::pow(function(value) - exact, 2);
  }
  return std::abs(sum) / std::sqrt(squares - sum * sum / static_cast<double>(values.size()));
}

void check_moments(const std::vector<double>& values, double mean, double variance) {
  CHECK(error_of_mean(values, std::identity(), mean) < 4);
  CHECK(error_of_mean(
            values, [&](double value) { return std::pow(value - mean, 2); }, variance) < 4);
}

double normal_cdf(double score) { return std::erfc(-score / std::sqrt(2.0)) / 2; }

TEST_CASE("forward paths have the Ornstein-Uhlenbeck transition, from far away and far from zero") {
  for (const double mu : {0.0, 1e7}) {
    const testing::OrnsteinUhlenbeck exact{2, mu, 0.5};
    const ModelOptions model{.name = "ou", .fix = {{"kappa", 2}, {"mu", mu}, {"sigma", 0.5}}};
    check_moments(last_values(model, {mu + 5}, 0.7), exact.mean(mu + 5, 0.7), exact.variance(0.7));
  }
}

TEST_CASE("forward paths have the transition of geometric Brownian motion") {
  std::vector<double> values = last_values({.name = "gbm", .fix = {{"mu", 0.1}, {"sigma", 0.8}}}, {3}, 5);
  for (double& value : values) value = std::log(value);
  check_moments(values, std::log(3) + (0.1 - 0.32) * 5, 0.64 * 5);
}

TEST_CASE("forward paths have the Cox-Ingersoll-Ross transition, with or without Feller's condition") {
  for (const double dimension : {0.05, 0.6, 1.0, 1.7, 3.0, 20.0}) {
    CAPTURE(dimension);
    const double mu = dimension / 4;
    const std::vector<double> values =
        last_values({.name = "cir", .fix = {{"kappa", 1}, {"mu", mu}, {"sigma", 1}}}, {0.3}, 1);
    CHECK(*std::min_element(values.begin(), values.end()) > 0);
    const double decay = std::exp(-1.0);
    check_moments(values, mu + (0.3 - mu) * decay, (1 - decay) * (0.3 * decay + mu * (1 - decay) / 2));
    // The Laplace transform weighs the values near zero.
    const double rate = 100 / (1 + dimension * dimension);
    const double spread = 1 + rate * (1 - decay) / 2;
    const double exact = std::pow(spread, -dimension / 2) * std::exp(-rate * 0.3 * decay / spread);
    CHECK(error_of_mean(
              values, [&](double value) { return std::exp(-rate * value); }, exact) < 4);
  }
}

TEST_CASE("forward paths keep the mean of a linear drift between two ends, and for other powers") {
  const std::vector<double> shares = last_values({.drift = "0.2 - x", .diffusion = "sqrt(x*(1 - x))"}, {0.9}, 1, 5000);
  CHECK(std::all_of(shares.begin(), shares.end(), [](double value) { return value > 0 && value < 1; }));
  CHECK(error_of_mean(shares, std::identity(), 0.2 + 0.7 * std::exp(-1.0)) < 4);
  for (const double gamma : {0.7, 1.2}) {
    CAPTURE(gamma);
    const ModelOptions model{.name = "ckls", .fix = {{"kappa", 1}, {"mu", 0.2}, {"sigma", 0.7}, {"gamma", gamma}}};
    CHECK(error_of_mean(last_values(model, {0.1}, 1, 2000), std::identity(), 0.2 - 0.1 * std::exp(-1.0)) < 4);
  }
}

TEST_CASE("forward paths keep the mean where a power just above a half makes them cling to zero") {
  for (const double gamma : {0.52, 0.6}) {
    CAPTURE(gamma);
    const ModelOptions model{.name = "ckls", .fix = {{"kappa", 0.1}, {"mu", 0.2}, {"sigma", 0.6}, {"gamma", gamma}}};
    CHECK(error_of_mean(last_values(model, {0.001}, 1), std::identity(), 0.2 - 0.199 * std::exp(-0.1)) < 4);
  }
}

TEST_CASE("an end that reflects gives the stationary law") {
  // There the generator of x^2 has the mean 0.
  const std::vector<double> values = last_values({.drift = "0.2 - x", .diffusion = "x^0.3"}, {0.4}, 4, 1000);
  CHECK(error_of_mean(
            values, [](double x) { return 2 * x * (0.2 - x) + std::pow(x, 0.6); }, 0) < 4);
}

TEST_CASE("an end that the drift does not leave absorbs") {
  const std::vector<double> values = last_values({.drift = "0", .diffusion = "sqrt(x)"}, {1}, 2);
  CHECK(error_of_mean(
            values, [](double value) { return value < 1e-50 ? 1 : 0; }, std::exp(-1.0)) < 4);
}

TEST_CASE("forward paths reach the stationary law of a steep drift in one long step") {
  // The density is exp(-x^4 / 2), so the fourth moment is 1/2.
  const std::vector<double> values = last_values({.drift = "-x^3", .diffusion = "1"}, {1e4}, 5, 4000);
  CHECK(error_of_mean(
            values, [](double value) { return std::pow(value, 4); }, 0.5) < 4);
}

TEST_CASE("forward paths of coupled states decay along the potential's axes") {
  const ModelOptions model{.diffusion = "1", .potential = "x^2 + y^2 - x*y", .states = {"x", "y"}};
  const testing::OrnsteinUhlenbeck slow{1, 0, 1};
  const testing::OrnsteinUhlenbeck fast{3, 0, 1};
  check_moments(last_values(model, {2, 0}, 0.5, kPaths, 1), slow.mean(1, 0.5) - fast.mean(1, 0.5),
                (slow.variance(0.5) + fast.variance(0.5)) / 2);
}

TEST_CASE("an exploding path is an error") {
  for (const auto& [drift, diffusion] : {std::pair("x^2", "1"), {"2*x^3", "x^2"}, {"x^5", "x^2"}, {"1000*x", "x"}}) {
    const ModelOptions model{.drift = drift, .diffusion = diffusion};
    CAPTURE(model.drift);
    CHECK_THROWS_WITH_AS(last_values(model, {2}, 10, 8), doctest::Contains("explodes"), RunError);
  }
}

TEST_CASE("a forward path depends on neither the threads nor the other paths") {
  const ModelOptions model{.name = "cir", .fix = {{"kappa", 1}, {"mu", 0.2}, {"sigma", 1}}};
  const Data few = simulate({model, {1}, 0.5, 20, 11, 7, 1}).data;
  const Data many = simulate({model, {1}, 0.5, 20, 200, 7, 2}).data;
  CHECK(few.series[10].values == many.series[10].values);
  CHECK(few.series[10].values != many.series[9].values);
  CHECK(few.series[0].values != simulate({model, {1}, 0.5, 20, 1, 8}).data.series[0].values);
}

TEST_CASE("the observed steps give the probability of crossing a level, after a change of parameters") {
  Sde sde = make_sde({.name = "gbm"});
  confine(sde, {{1}});
  const ForwardModel model(sde, {.centre = {2}, .hull = {{1, 3}}, .parameters = {0, 1}});
  ForwardPaths paths(model, std::vector{1.0, 3.0}, 0.3);
  paths.bind(std::vector{0.125, 0.5});  // the logarithm has no drift
  const double level = paths.lamperti(std::vector{1.5}).front();
  std::vector<double> stays;
  for (std::size_t first = 0; first < 4096; first += kMostLanes) {
    paths.start(std::vector(kMostLanes, 1.0), StreamKey(1), first);
    stays.resize(first + kMostLanes, 1);
    double covered = 0;
    paths.advance(2, [&](const ForwardStep& step) {
      const double clearance = std::max(level - step.from[0], 0.0) * std::max(level - step.to[0], 0.0);
      stays[first + step.path] *= -std::expm1(-2 * clearance / step.length);
      covered += std::min(step.length, 0.3);
    });
    REQUIRE(covered == doctest::Approx(2 * kMostLanes));
  }
  CHECK(error_of_mean(stays, std::identity(), 2 * normal_cdf(std::log(1.5) / 0.5 / std::sqrt(2.0)) - 1) < 4);
}

}  // namespace
}  // namespace bridgefit
