#include "bridgefit/bridge.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "bridgefit/fit.hpp"
#include "sampler/convergence.hpp"
#include "says.hpp"
#include "simulated.hpp"

namespace bridgefit {
namespace {

using testing::check_says;
using testing::refusal;

struct Moments {
  double mean;
  double sd;
};

// Of an Ornstein-Uhlenbeck bridge around 0 with unit noise, `before` after its start and `after` before its end.
Moments ou_bridge(double kappa, double from, double to, double before, double after) {
  const double whole = std::sinh(kappa * (before + after));
  return {(from * std::sinh(kappa * after) + to * std::sinh(kappa * before)) / whole,
          std::sqrt(std::sinh(kappa * before) * std::sinh(kappa * after) / (kappa * whole))};
}

// Within four Monte Carlo errors.
void check_moments(const Summary& summary, Moments exact) {
  const double ess = std::min(summary.ess_bulk, summary.ess_tail);
  CHECK(ess > 1000);
  CHECK(std::abs(summary.mean - exact.mean) < 4 * summary.mcse_mean);
  CHECK(std::abs(summary.sd / exact.sd - 1) < 4 / std::sqrt(ess));
}

BridgeOptions ou_options() { return {{.drift = "-x", .diffusion = "1"}, {4}, {-1}, 6, {.draws = 2000, .seed = 1}}; }

bool warns(const BridgeResult& result, const std::string& code) {
  return std::any_of(result.warnings.begin(), result.warnings.end(),
                     [&](const Warning& warning) { return warning.code == code; });
}

TEST_CASE("a bridge has the Ornstein-Uhlenbeck marginals, at eighths of its duration") {
  const BridgeResult result = bridge(ou_options());
  REQUIRE(result.marginals.size() == 7);
  CHECK(result.marginals[1].time == 1.5);
  CHECK(result.warnings.empty());
  for (const Marginal& marginal : result.marginals) {
    check_moments(marginal.summary, ou_bridge(1, 4, -1, marginal.time, 6 - marginal.time));
  }
}

TEST_CASE("a bridge of geometric Brownian motion is lognormal, and its coefficients give its paths") {
  const BridgeResult result = bridge({{.name = "gbm", .fix = {{"mu", 3}, {"sigma", 0.5}}}, {1}, {9}, 4, {.seed = 1}});
  std::vector<std::vector<double>> logarithms = result.marginals[3].draws;
  for (std::vector<double>& chain : logarithms) {
    for (double& value : chain) value = std::log(value);
  }
  check_moments(summarise(logarithms), {std::log(3), 0.5});
  REQUIRE(result.paths.size() == 4000);
  const BridgePath& path = result.paths[1700];
  const double middle = path.values[0][result.times.size() / 2];
  CHECK(middle == result.marginals[3].draws[1][700]);
  CHECK(middle == doctest::Approx(3 * std::exp(0.5 * path.coefficients[0][0])));
  CHECK(path.values[0].front() == 1);
  CHECK(path.values[0].back() == 9);
}

TEST_CASE("a Cox-Ingersoll-Ross bridge has the midpoint that its transition density gives") {
  const auto transition = [](double from, double to) {  // kappa = 1, mu = 2, sigma = 1, over a time of 1
    const double rate = 2 / -std::expm1(-1.0);
    const double u = rate * from * std::exp(-1.0);
    return std::exp(-u - rate * to) * std::pow(rate * to / u, 1.5) * std::cyl_bessel_i(3, 2 * std::sqrt(u * rate * to));
  };
  std::array<double, 3> moments{};
  for (int point = 1; point < 1500; ++point) {
    const double value = 0.01 * point;
    for (int power = 0; power < 3; ++power)
      moments.at(power) += std::pow(value, power) * transition(0.7, value) * transition(value, 4);
  }
  const double mean = moments[1] / moments[0];
  const ModelOptions model{.name = "cir", .fix = {{"kappa", 1}, {"mu", 2}, {"sigma", 1}}};
  check_moments(bridge({model, {0.7}, {4}, 2, {.seed = 1}}).marginals[3].summary,
                {mean, std::sqrt(moments[2] / moments[0] - mean * mean)});
}

TEST_CASE("a bridge of coupled states has the marginals of the potential's axes") {
  const ModelOptions model{.diffusion = "1", .potential = "x^2 + y^2 - x*y", .states = {"x", "y"}};
  const Marginal marginal = bridge({model, {2, 0}, {0, 1}, 1, {.seed = 1}}).marginals[3];
  REQUIRE(marginal.time == 0.25);
  REQUIRE(marginal.state == 1);
  const Moments slow = ou_bridge(1, 1, 0.5, 0.25, 0.75);
  const Moments fast = ou_bridge(3, 1, -0.5, 0.25, 0.75);
  check_moments(marginal.summary, {slow.mean - fast.mean, std::hypot(slow.sd, fast.sd) / std::sqrt(2)});
}

TEST_CASE("a bridge takes the paper's settings, and does not depend on the threads") {
  BridgeOptions options = ou_options();
  options.sampling = {
      .chains = 70, .draws = 5, .seed = 1, .threads = 1, .sampler = "zigzag", .level = 3, .action = "truncated"};
  options.clock = 20;
  options.burn_in = 5;
  options.paths = 75;
  const BridgeResult result = bridge(options);
  CHECK(result.clock_per_draw == doctest::Approx(3));
  CHECK(result.times.size() == 17);
  REQUIRE(result.paths.size() == 75);
  const BridgePath& last = result.paths.back();
  CHECK(last.values[0][8] == result.marginals[3].draws[69][last.draw]);
  CHECK(last.values[0][8] == doctest::Approx(1.5 + std::sqrt(1.5) * last.coefficients[0][0]));
  options.sampling.threads = 2;
  CHECK(bridge(options).marginals[3].draws == result.marginals[3].draws);
}

TEST_CASE("a bridge warns of a coarse grid, a boundary, and chains that do not mix") {
  BridgeOptions coarse = ou_options();
  coarse.sampling = {.draws = 200, .seed = 1, .level = 2};
  coarse.duration = 28;  // the exact marginals are then a fifth wider
  CHECK(warns(bridge(coarse), "discretisation"));
  const SamplingOptions brief{.warmup = 100, .draws = 100, .sweeps = 1, .seed = 1, .level = 5};
  CHECK(warns(bridge({{.drift = "0.3 - x", .diffusion = "sqrt(x)"}, {0.1}, {0.1}, 3, brief}), "boundary"));
  CHECK(warns(bridge({{.drift = "sin(x)", .diffusion = "1"}, {0}, {0}, 40, brief}), "rhat"));
}

TEST_CASE("a bridge refuses settings that contradict each other or do not fit in memory") {
  const auto refused = [](const auto& change) {
    BridgeOptions options = ou_options();
    change(options);
    return refusal([&] { bridge(options); });
  };
  check_says(refused([](BridgeOptions& options) { options.burn_in = options.clock = 5; }), {"--clock", "burn-in"});
  check_says(refused([](BridgeOptions& options) { options.clock = options.sampling.sweeps = 5; }), {"--sweeps"});
  check_says(refused([](BridgeOptions& options) { options.paths = 8001; }), {"--paths", "8000"});
  check_says(refused([](BridgeOptions& options) { options.sampling.level = 14; }), {"limit", "--paths"});
  check_says(refused([](BridgeOptions& options) { options.to = {1, 2}; }), {"--to", "1 state"});
}

TEST_CASE("a fit's imputed paths pass through the data, and have the bridges' law in between") {
  Data data = testing::OrnsteinUhlenbeck{1, 0, 1}.sample(1, 60, 3);
  data.series.push_back({{0}, {{1}}});
  data.series.push_back({{2, 3, 9}, {{1, 2, 0}}});
  FitOptions options{.model = {.name = "ou", .fix = {{"mu", 0}, {"sigma", 1}}}, .sampling = {.draws = 400, .seed = 1}};
  const FitResult plain = fit(data, options);
  options.paths = 402;
  options.sketch = false;
  const FitResult result = fit(data, options);
  CHECK(result.parameters[0].draws == plain.parameters[0].draws);
  CHECK(result.sketches.empty());
  REQUIRE(result.paths.size() == 402);

  std::set<std::pair<int, int>> quarters;
  std::vector<double> scores;
  for (const ImputedPath& path : result.paths) {
    quarters.emplace(path.chain, path.draw / 100);
    REQUIRE(path.series.size() == 3);
    REQUIRE(path.series[1].values == data.series[1].values);
    REQUIRE(path.series[2].values[0].back() == 0);
    const Series& series = path.series[0];
    const auto at = [&](double time) {
      return series.values[0].at(std::find(series.times.begin(), series.times.end(), time) - series.times.begin());
    };
    for (int start = 0; start < 60; ++start) {
      REQUIRE(at(start) == data.series[0].values[0][start]);
      const Moments exact =
          ou_bridge(result.parameters[0].draws[path.chain][path.draw], at(start), at(start + 1), 0.5, 0.5);
      // Turned towards the mean, so that a missing pull would show.
      scores.push_back((at(start + 0.5) - exact.mean) / exact.sd * std::copysign(1.0, exact.mean));
    }
  }
  CHECK(quarters.size() == 16);
  check_moments(summarise({scores}), {0, 1});

  REQUIRE(plain.sketches.size() == 2);
  const PathSketch& sketch = plain.sketches[1];
  CHECK(sketch.series == 2);
  CHECK(sketch.paths.size() == 5);
  const std::size_t middle = std::find(sketch.times.begin(), sketch.times.end(), 6) - sketch.times.begin();
  const Moments exact = ou_bridge(plain.parameters[0].summary.mean, 2, 0, 3, 3);
  // The width between these quantiles of 200 draws has an error of 0.21 sd.
  CHECK(std::abs((sketch.q95[0].at(middle) - sketch.q5[0].at(middle)) / exact.sd - 3.29) < 4 * 0.21);
  CHECK(sketch.q5[0].front() == 1);
}

}  // namespace
}  // namespace bridgefit
