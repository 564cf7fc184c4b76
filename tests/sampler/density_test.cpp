// The public interface for a caller's own target.
#include "bridgefit/density.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "samplers.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

constexpr std::size_t kSize = 6;
constexpr double kMean = 1.5;
constexpr double kCorrelation = 0.5;

// A stationary autoregression with unit variances, whose precision is tridiagonal.
Density autoregression() {
  Density density{.dimension = kSize, .gaussian = true};
  density.derivative = [](Density::Point x, std::size_t k) {
    const bool inner = k > 0 && k + 1 < kSize;
    const double around = (k > 0 ? x[k - 1] - kMean : 0) + (k + 1 < kSize ? x[k + 1] - kMean : 0);
    return ((inner ? 1 + kCorrelation * kCorrelation : 1) * (x[k] - kMean) - kCorrelation * around) /
           (1 - kCorrelation * kCorrelation);
  };
  density.energy = [derivative = density.derivative](Density::Point x) {
    double sum = 0;
    for (std::size_t k = 0; k < kSize; ++k) sum += (x[k] - kMean) * derivative(x, k) / 2;
    return sum;
  };
  density.neighbours = {{1}, {2}, {3}, {4}, {5}, {}};
  return density;
}

// The same, known only through noisy estimates and their bounds.
Density noisy_autoregression() {
  Density density = autoregression();
  density.gaussian = false;
  density.estimate = [exact = density.derivative](Density::Point x, std::size_t k, double uniform) {
    return exact(x, k) + uniform - 0.5;
  };
  density.bound = [exact = density.derivative](Density::Point lower, Density::Point upper, std::size_t k) {
    const auto corner = [&](Density::Point own, Density::Point others) {
      std::vector<double> point(others.begin(), others.end());
      point[k] = own[k];
      return exact(point, k);
    };
    return std::pair(corner(lower, upper) - 0.5, corner(upper, lower) + 0.5);
  };
  return density;
}

// In Monte Carlo errors, by batch means.
template <class Statistic>
double error_of(const std::vector<std::vector<double>>& draws, const Statistic& statistic) {
  constexpr std::size_t kBatches = 100;
  std::vector<double> sums(kBatches);
  for (std::size_t i = 0; i < draws.size(); ++i) sums[i * kBatches / draws.size()] += statistic(draws[i]);
  double sum = 0;
  double squares = 0;
  for (const double batch : sums) {
    sum += batch;
    squares += batch * batch;
  }
  return std::abs(sum) / std::sqrt(squares - sum * sum / kBatches);
}

void check_moments(const std::vector<std::vector<double>>& draws) {
  for (std::size_t i = 0; i < kSize; ++i) {
    CHECK(error_of(draws, [&](const auto& x) { return x[i] - kMean; }) < 4.5);
    for (std::size_t j = 0; j <= i; ++j) {
      const double covariance = std::pow(kCorrelation, i - j);
      CHECK(error_of(draws, [&](const auto& x) { return (x[i] - kMean) * (x[j] - kMean) - covariance; }) < 4.5);
    }
  }
}

TEST_CASE("every sampler finds a caller's sparse Gaussian") {
  for (const std::string sampler : kSamplerNames) {
    INFO(sampler);
    for (const Density& density : {autoregression(), noisy_autoregression()}) {
      check_moments(even_draws(density, {.sampler = sampler, .clock = 10'200}, 5000, 200));
    }
  }
}

TEST_CASE("a trace is continuous, and gives draws and time averages") {
  for (const std::string sampler : {"zigzag", "zigzag-standard", "zigzag-local", "bouncy", "boomerang"}) {
    INFO(sampler);
    const Trace course = trace(autoregression(), {.sampler = sampler, .start = {1, 2, 3, 4, 5, 6}, .clock = 5000});
    std::vector<TraceEvent> latest;
    for (std::size_t k = 0; k < kSize; ++k) latest.push_back({0, k, static_cast<double>(k + 1), 0});
    double jump = 0;
    for (const TraceEvent& event : course.events) {
      const TraceEvent before = std::exchange(latest.at(event.coordinate), event);
      const double time = event.time - before.time;
      const double reached = course.on_circles ? before.position * std::cos(time) + before.velocity * std::sin(time)
                                               : before.position + before.velocity * time;
      jump = std::max(jump, std::abs(event.position - reached));
    }
    CHECK(jump < 1e-9);
    const std::vector<std::vector<double>> draws = even_draws(course, 100'000, 50);
    check_moments(draws);
    const TimeAverages averages = time_averages(course, 50);
    double variance = 0;
    for (const std::vector<double>& draw : draws) variance += std::pow(draw[2] - averages.mean[2], 2) / 100'000;
    CHECK(averages.variance[2] == doctest::Approx(variance).epsilon(2e-4));
  }
}

TEST_CASE("time averages are exact") {
  const Trace tent{1, 3, false, {{0, 0, 0, 1}, {2, 0, 2, -1}}};
  CHECK(time_averages(tent, 1).mean[0] == doctest::Approx(1.5));
  CHECK(time_averages(tent, 1).variance[0] == doctest::Approx(1.0 / 12));
  CHECK(even_draws(tent, 2, 1) == std::vector<std::vector<double>>{{2}, {1}});
  const Trace arch{1, std::numbers::pi, true, {{0, 0, 0, 1}}};
  CHECK(time_averages(arch).mean[0] == doctest::Approx(2 / arch.clock));
  CHECK(time_averages(arch).variance[0] == doctest::Approx(0.5 - std::pow(2 / arch.clock, 2)));
  check_says(refusal([&] { time_averages(tent, 3); }), {"burn-in is 3"});
  check_says(refusal([] { even_draws(Trace{1, 1, false, {{0, 1, 0, 1}}}, 1); }), {"out of place"});
}

TEST_CASE("a density that is described wrongly is refused") {
  const auto refused = [](const Density& density, const DensityOptions& options = {}) {
    return refusal([&] { even_draws(density, options, 10, 0); });
  };
  check_says(refused({}), {"Density::derivative"});
  check_says(refused(autoregression(), {.start = {1}}), {"6 finite numbers"});
  check_says(refused(autoregression(), {.clock = 0}), {"clock is 0"});
  check_says(refused(autoregression(), {.sampler = "zigzag-joint"}), {"only fit"});
  check_says(refusal([] { trace(autoregression(), {.sampler = "mala"}); }), {"no trace"});
  for (Density density : {autoregression(), noisy_autoregression()}) {
    density.neighbours[2].clear();
    check_says(refused(density), {"Density::neighbours"});
    density.neighbours[2] = {kSize};
    check_says(refused(density), {"do not fit"});
  }
  Density density = noisy_autoregression();
  density.energy = nullptr;
  check_says(refused(density, {.sampler = "hmc"}), {"Density::energy"});
  density.bound = nullptr;
  check_says(refused(density), {"Density::bound"});
  density.bound = [](Density::Point /*lower*/, Density::Point /*upper*/, std::size_t /*k*/) {
    return std::pair(-0.1, 0.1);
  };
  for (const char* sampler : {"zigzag", "bouncy", "boomerang"}) {
    check_says(refusal<RunError>([&] { trace(density, {.sampler = sampler}); }), {"violated", "Density::bound"});
  }
}

}  // namespace
}  // namespace bridgefit::testing
