// The filter's likelihood against the joint normal density of all cells, from the process's mean and covariance.
#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "engines/hidden/setup.hpp"
#include "engines/hidden/walker.hpp"

namespace bridgefit {
namespace {

using Vector = std::vector<double>;
using Mean = std::function<double(std::size_t row)>;
using Covariance = std::function<double(std::size_t later, std::size_t earlier)>;

const Vector kTimes{0, 0.3, 1.5, 1.6, 4, 4.7, 5};
const Vector kCells{0.2, -0.4, 1.1, 0.9, kNaN, -0.3, 0.5};
constexpr double kTau = 0.3;

// The one free parameter is s, at 1. The column is y, and the input u.
double filtered(const std::string& equations, std::vector<Series> series, double longest_step = kInfinity) {
  Data data{.series = std::move(series), .value_columns = {"y"}};
  if (!data.series.front().inputs.empty()) data.input_columns = {"u"};
  const Setup setup(make_state_space({.equations = equations}, {"s ~ lognormal(0, 1)"}), data);
  REQUIRE(setup.programs->is_linear_gaussian);
  REQUIRE(setup.space.size() == 1);
  const Latents latents(*setup.programs, std::make_shared<Timeline>(*setup.programs, setup.panel,
                                                                    steps_up_to(setup.panel, longest_step)));
  double sum = 0;
  Walkers(*setup.programs, setup.space, kGroup, {}).add_up(latents, Measure::kFilter, Vector{0}, {&sum, 1});
  return sum;
}

// By Cholesky's factor. Empty cells are left out.
doctest::Approx joint(const Vector& cells, const Mean& mean, const Covariance& covariance, double noise = kTau,
                      double tolerance = 1e-9) {
  std::vector<std::size_t> rows;
  std::vector<Vector> factor;
  Vector scores;
  double sum = 0;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (std::isnan(cells[row])) continue;
    Vector line;
    double variance = covariance(row, row) + noise * noise;
    double residual = cells[row] - mean(row);
    for (std::size_t j = 0; j < rows.size(); ++j) {
      double entry = covariance(row, rows[j]);
      for (std::size_t k = 0; k < j; ++k) entry -= line[k] * factor[j][k];
      line.push_back(entry / factor[j][j]);
      variance -= line[j] * line[j];
      residual -= line[j] * scores[j];
    }
    line.push_back(std::sqrt(variance));
    scores.push_back(residual / line.back());
    factor.push_back(line);
    rows.push_back(row);
    sum -= (scores.back() * scores.back() + std::log(2 * std::numbers::pi * variance)) / 2;
  }
  return doctest::Approx(sum).epsilon(tolerance);
}

double zero(std::size_t /*row*/) { return 0; }
// Of dx = -x/2 dt + dW, in its stationary law.
double stationary(std::size_t later, std::size_t earlier) { return std::exp((kTimes[earlier] - kTimes[later]) / 2); }
// Of dx = dW, from a standard normal start.
double wandering(std::size_t /*later*/, std::size_t earlier) { return 1 + kTimes[earlier]; }

const std::string kNoisy = "; start x ~ normal(0, 1); observe y ~ normal(x, 0.3)";
const Series kSeries{kTimes, {kCells}};

Series with_input(const Vector& cells) { return {.times = kTimes, .values = {kCells}, .inputs = {cells}}; }

TEST_CASE("Kalman: uneven gaps, empty cells, repeated times and several series") {
  const auto relaxing = [](std::size_t row) { return 2 - 2 * std::exp(-kTimes[row] / 2); };
  CHECK(filtered("dx = (1 - x/2) dt + s dW" + kNoisy, {kSeries}) == joint(kCells, relaxing, stationary));
  CHECK(filtered("dx = s dW" + kNoisy, {kSeries, kSeries, kSeries}) / 3 == joint(kCells, zero, wandering));
  const Vector times{0, 0, 1, 1, 1, 2, 2};
  CHECK(filtered("dx = s dW" + kNoisy, {{times, {kCells}}}) ==
        joint(kCells, zero, [&](std::size_t, std::size_t earlier) { return 1 + times[earlier]; }));
}

TEST_CASE("Kalman: exact observations, with a start and without") {
  CHECK(filtered("dx = -x/2 dt + s dW; start x ~ normal(0, 1); observe y = x", {kSeries}) ==
        joint(kCells, zero, stationary, 0));
  Vector later = kCells;
  later[0] = kNaN;
  const auto first = [](std::size_t) { return kCells[0]; };
  CHECK(filtered("dx = s dW; observe y = x", {kSeries}) ==
        joint(
            later, first, [](std::size_t, std::size_t earlier) { return kTimes[earlier]; }, 0));
  const auto summed = [](std::size_t row, std::size_t earlier) {
    return stationary(row, earlier) + 4 * wandering(row, earlier);
  };
  CHECK(filtered("dx = -x/2 dt + s dW1; dz = dW2; start x ~ normal(0, 1); start z ~ normal(0, 1); observe y = x - 2*z",
                 {kSeries}) == joint(kCells, zero, summed, 0));
}

TEST_CASE("Kalman: a state without noise, observed exactly") {
  const auto integrated = [](std::size_t later, std::size_t earlier) {
    return 1 + kTimes[earlier] * kTimes[earlier] * (3 * kTimes[later] - kTimes[earlier]) / 6;
  };
  CHECK(filtered("dx = v dt; dv = s dW; start x ~ normal(0, 1); start v = 0; observe y = x", {kSeries}) ==
        joint(kCells, zero, integrated, 0));
  const auto ringing = [](std::size_t later, std::size_t earlier) {
    const double lag = kTimes[later] - kTimes[earlier];
    return std::exp(-lag) * (std::cos(2 * lag) + std::sin(2 * lag) / 2) / 20;
  };
  CHECK(filtered("dx = v dt; dv = (-5*x - 2*v) dt + s dW; start x ~ normal(0, sqrt(1/20)); start v ~ normal(0, 0.5); "
                 "observe y = x",
                 {kSeries}) == joint(kCells, zero, ringing, 0));
}

TEST_CASE("Kalman: the time in the drift and in the noise") {
  const auto forced = [](std::size_t row) {
    const double t = kTimes[row];
    return (std::sin(2 * t) / 2 - 2 * std::cos(2 * t) + 2 * std::exp(-t / 2)) / 4.25;
  };
  CHECK(filtered("dx = (sin(2*t) - x/2) dt + s dW" + kNoisy, {kSeries}, 0.02) ==
        joint(kCells, forced, stationary, kTau, 1e-8));
  const auto growing = [](std::size_t, std::size_t earlier) { return 1 + std::pow(kTimes[earlier], 3) / 3; };
  CHECK(filtered("dx = s*t dW" + kNoisy, {kSeries}, 0.02) == joint(kCells, zero, growing));
}

TEST_CASE("Kalman: inputs are held, or interpolated") {
  const Series series = with_input({1, kNaN, -2, kNaN, kNaN, kNaN, 5});
  const auto held = [](std::size_t row) { return row < 2 ? kTimes[row] : 1.5 - 2 * (kTimes[row] - 1.5); };
  const auto slanted = [](std::size_t row) {
    const double since = kTimes[row] - (row < 2 ? 0 : 1.5);
    return row < 2 ? since - since * since : -0.75 - 2 * since + since * since;
  };
  CHECK(filtered("dx = u dt + s dW; input u" + kNoisy, {series}) == joint(kCells, held, wandering));
  CHECK(filtered("dx = u dt + s dW; input u linear" + kNoisy, {series}) == joint(kCells, slanted, wandering));
}

TEST_CASE("Kalman: add and reset act after their row is observed") {
  const auto dosed = [](std::size_t row) {
    return 2 * (row > 0 ? stationary(row, 0) : 0) + 6 * (row > 4 ? stationary(row, 4) : 0);
  };
  CHECK(filtered("dx = -x/2 dt + s dW; input u; add 2*u to x" + kNoisy,
                 {with_input({1, kNaN, kNaN, kNaN, 3, kNaN, 7})}) == joint(kCells, dosed, stationary));
  Vector cells = kCells;
  cells[0] = kNaN;
  // The means of a Brownian motion over its gaps.
  const auto averaged = [](std::size_t later, std::size_t earlier) {
    return std::lerp(kTimes[earlier - 1], kTimes[earlier], later == earlier ? 1.0 / 3 : 0.5);
  };
  CHECK(filtered("dx = s dW; dz = x dt; reset z; start x = 0; start z = 0; observe y = z/gap", {{kTimes, {cells}}}) ==
        joint(cells, zero, averaged, 0));
}

TEST_CASE("Kalman: a normal varying parameter is integrated out") {
  const auto drifting = [](std::size_t row) { return kTimes[row]; };
  const auto spread = [](std::size_t later, std::size_t earlier) {
    return wandering(later, earlier) + 4 * kTimes[later] * kTimes[earlier];
  };
  CHECK(filtered("dx = m dt + s dW; vary m ~ normal(1, 2)" + kNoisy, {kSeries, kSeries}) / 2 ==
        joint(kCells, drifting, spread));
}

TEST_CASE("Kalman: a model that is linear in its logarithm") {
  Vector cells = kCells;
  double log_slopes = 0;
  for (double& cell : cells) {
    log_slopes += std::isnan(cell) ? 0 : cell;
    cell = std::exp(cell);
  }
  CHECK(filtered("dx = x/2 dt + s*x dW; start x ~ lognormal(0, 1); observe y ~ lognormal(log(x), 0.3)",
                 {{kTimes, {cells}}}) +
            log_slopes ==
        joint(kCells, zero, wandering));
}

}  // namespace
}  // namespace bridgefit
