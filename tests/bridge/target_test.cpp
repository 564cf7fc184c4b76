#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "bridge/bridges.hpp"
#include "support/quadrature.hpp"
#include "targets.hpp"

namespace bridgefit::testing {
namespace {

struct Case {
  ModelOptions model;
  Bridges::Ends ends;
};

std::vector<Case> cases() {
  return {{{.drift = "2*x*(1 - x^2)", .diffusion = "0.8"}, {{-1}, {0.7}, 0.5}},
          {{.drift = "0.7*sin(x)", .diffusion = "1"}, {{-1}, {2}, 2}},
          {{.drift = "0.5*(1 - x)", .diffusion = "0.4*sqrt(x)"}, {{0.8}, {1.3}, 1}},
          {{.drift = "0.5*(1 - x)", .diffusion = "0.3*x^1.4"}, {{0.8}, {1.3}, 1}},
          {{.drift = "x*(1 - x)", .diffusion = "0.3*x"}, {{0.2}, {0.5}, 1}},
          {{.drift = "0.4 - x", .diffusion = "0.3*sqrt(x*(1 - x))"}, {{0.3}, {0.5}, 1}},
          {{.diffusion = "0.7", .potential = "x^4/4 + (x - y)^2/2 + cos(y)", .states = {"x", "y"}},
           {{0, 1}, {0.5, 0}, 0.5}}};
}

// Calls `check` with targets of every case, both actions and several levels, at random coefficients.
void for_each_case(const std::function<void(EventTarget&, Column&, Random&)>& check,
                   std::initializer_list<int> levels = {0, 1, 4}) {
  for (const Case& one : cases()) {
    for (const ActionKind kind : {ActionKind::kFourthOrder, ActionKind::kTruncated}) {
      for (const int level : levels) {
        INFO(one.model.drift, one.model.potential, " with ", one.model.diffusion, ", action ", int(kind), ", level ",
             level);
        Bridges bridges(one.model, one.ends, kind, level);
        bridges.paths.resample({StreamKey(level)});
        const Batch& batch = bridges.paths.batches().front();
        for_each_target([&] {
          BatchTarget target(bridges.action, bridges.paths.capacity());
          target.select(bridges.paths.action(), batch);
          target.turn_to(bridges.action.states() - 1);
          Random random(3);
          Column position(target.dimension() * kGroup);
          for (double& coefficient : position) coefficient = 0.7 * random.normal();
          check(target, position, random);
        });
      }
    }
  }
}

TEST_CASE("the gradient in the coefficients matches finite differences") {
  for_each_case([](EventTarget& target, Column& position, Random& /*random*/) {
    Column gradient(position.size());
    Column unused(position.size());
    target.gradient(position.data(), gradient.data(), nullptr);
    for (std::size_t place = 0; place < position.size(); place += 1 + position.size() / 11) {
      std::array<PerLane, 2> energies{};
      for (const int side : {0, 1}) {
        Column moved = position;
        moved[place] += side == 0 ? -1e-5 : 1e-5;
        target.gradient(moved.data(), unused.data(), energies[side].data());
      }
      const double slope = (energies[1][place % kGroup] - energies[0][place % kGroup]) / 2e-5;
      CHECK(gradient[place] == doctest::Approx(slope).epsilon(1e-7));
    }
  });
}

TEST_CASE("the estimates average to the gradient") {
  for_each_case([](EventTarget& target, Column& position, Random& random) {
    Column velocity(position.size());
    Column origin(position.size());
    for (std::size_t i = 0; i < position.size(); ++i) {
      velocity[i] = random.normal();
      origin[i] = position[i] - 0.3 * velocity[i];
    }
    PerLane time{};
    PerLane coordinate{};
    time.fill(0.3);
    for (std::size_t lane = 1; lane < kGroup; ++lane)
      coordinate[lane] = static_cast<double>(random() % target.dimension());
    constexpr int kStrata = 3072;  // a multiple of the total weight of the nodes in every support
    PerLane mean{};
    for (int stratum = 0; stratum < kStrata; ++stratum) {
      PerLane uniform{};
      PerLane estimate{};
      uniform.fill((stratum + 0.5) / kStrata);
      target.estimate({origin.data(), velocity.data(), time.data()}, coordinate.data(), uniform.data(),
                      estimate.data());
      for (std::size_t lane = 0; lane < kGroup; ++lane) mean[lane] += estimate[lane] / kStrata;
    }
    Column gradient(position.size());
    target.gradient(position.data(), gradient.data(), nullptr);
    for (std::size_t lane = 0; lane < kGroup; ++lane) {
      const double exact = gradient[static_cast<std::size_t>(coordinate[lane]) * kGroup + lane];
      CHECK(mean[lane] == doctest::Approx(exact).epsilon(3e-4));
    }
  });
}

TEST_CASE("a single derivative is the gradient's, whether its support is narrow or wide") {
  for_each_case(
      [](EventTarget& target, Column& position, Random& random) {
        Column gradient(position.size());
        target.gradient(position.data(), gradient.data(), nullptr);
        PerLane half{};
        half.fill(0.5);
        for (std::size_t least = 0; least < target.dimension(); least = 2 * least + 1) {
          PerLane coordinate{};
          PerLane slope{};
          for (std::size_t lane = 0; lane < kGroup; ++lane)
            coordinate[lane] = static_cast<double>(least + random() % (target.dimension() - least));
          target.derivative({position.data(), position.data(), half.data(), half.data()}, coordinate.data(),
                            slope.data());
          for (std::size_t lane = 0; lane < kGroup; ++lane) {
            const double exact = gradient[static_cast<std::size_t>(coordinate[lane]) * kGroup + lane];
            CHECK(slope[lane] == doctest::Approx(exact).epsilon(1e-9).scale(1e-3));
          }
        }
      },
      {1, 7});
}

TEST_CASE("the bounds contain every estimate in their box") {
  for_each_case([](EventTarget& target, Column& position, Random& random) {
    for (const double radius : {0.0, 0.05, 2.0}) {
      std::array<Column, 4> arrays{position, position, position, position};
      auto& [low, high, lower, upper] = arrays;
      for (std::size_t i = 0; i < position.size(); ++i) {
        low[i] -= radius;
        high[i] += radius;
      }
      target.bound(low.data(), high.data(), lower.data(), upper.data());
      int outside = 0;
      for (int trial = 0; trial < 100; ++trial) {
        Column velocity(position.size());
        for (double& speed : velocity) speed = trial % 2 == 0 ? 2 * random.uniform() - 1 : trial % 4 - 2;
        std::array<PerLane, 4> lanes{};
        auto& [time, coordinate, uniform, estimate] = lanes;
        for (std::size_t lane = 0; lane < kGroup; ++lane) {
          time[lane] = radius;
          coordinate[lane] = static_cast<double>(random() % target.dimension());
          uniform[lane] = random.uniform();
        }
        target.estimate({position.data(), velocity.data(), time.data()}, coordinate.data(), uniform.data(),
                        estimate.data());
        for (std::size_t lane = 0; lane < kGroup; ++lane) {
          const std::size_t place = static_cast<std::size_t>(coordinate[lane]) * kGroup + lane;
          outside += lower[place] <= estimate[lane] && estimate[lane] <= upper[place] ? 0 : 1;
        }
      }
      CHECK(outside == 0);
    }
  });
}

// The mean of exp(-S) over standard normal coefficients. For a linear drift S is quadratic, so this is exact.
double log_mean_weight(ActionKind kind, int level) {
  Bridges bridges({.drift = "-x", .diffusion = "1"}, {{0.5}, {-1}, 1}, kind, level);
  BatchTarget target(bridges.action, bridges.paths.capacity());
  target.select(bridges.paths.action(), bridges.paths.batches().front());
  const std::size_t size = target.dimension();
  Column position(size * kGroup);
  Column slope(position.size());
  Column moved(position.size());
  PerLane energy{};
  target.gradient(position.data(), slope.data(), energy.data());
  std::vector<std::vector<double>> rows(size, std::vector<double>(size + 1));
  for (std::size_t i = 0; i < size; ++i) {
    position[i * kGroup] = 1;
    target.gradient(position.data(), moved.data(), nullptr);
    position[i * kGroup] = 0;
    for (std::size_t j = 0; j < size; ++j) rows[i][j] = moved[j * kGroup] - slope[j * kGroup] + (i == j ? 1 : 0);
    rows[i][size] = slope[i * kGroup];
  }
  double sum = -energy[0];
  for (std::size_t i = 0; i < size; ++i) {
    sum += (rows[i][size] * rows[i][size] / rows[i][i] - std::log(rows[i][i])) / 2;
    for (std::size_t below = i + 1; below < size; ++below) {
      for (std::size_t j = size; j > i; --j) rows[below][j] -= rows[below][i] / rows[i][i] * rows[i][j];
    }
  }
  const double ends = ((0.25 - 1) / 2 + (1.0 - 1) / 2) * kEndWeight / static_cast<double>(size + 1);
  return kind == ActionKind::kFourthOrder ? sum - ends : sum;
}

TEST_CASE("the actions converge with orders four and one") {
  // Mehler's kernel over the Brownian one, with g = (x^2 - 1)/2.
  const double exact = 0.5 - std::log(std::sinh(1.0)) / 2 - (1.25 * std::cosh(1.0) + 1) / (2 * std::sinh(1.0)) + 1.125;
  for (const auto& [kind, order] : {std::pair(ActionKind::kFourthOrder, 4), std::pair(ActionKind::kTruncated, 1)}) {
    const double coarse = log_mean_weight(kind, 2) - exact;
    const double fine = log_mean_weight(kind, 3) - exact;
    CHECK(std::abs(std::log2(coarse / fine) - order) < 0.1);
  }
}

}  // namespace
}  // namespace bridgefit::testing
