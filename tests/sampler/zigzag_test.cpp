#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "sampler/sampler.hpp"
#include "says.hpp"
#include "support/lanes.hpp"
#include "targets.hpp"

namespace bridgefit::testing {
namespace {

// S = sum of (k + 1) * position_k^2 / 2 - position_k, estimated with uniform noise. `honesty` scales the bounds.
class Noisy final : public EventTarget {
 public:
  Noisy(std::size_t dimension, double honesty) : dimension_(dimension), honesty_(honesty) {}
  std::size_t dimension() const override { return dimension_; }
  std::size_t lanes() const override { return kMostLanes; }
  void gradient(const double* /*position*/, double* /*gradient*/, double* /*energy*/) override { FAIL("not needed"); }
  void derivative(const Motion& /*motion*/, const double* /*coordinate*/, double* /*result*/) override {
    FAIL("not needed");
  }
  void estimate_all(const double* /*position*/, const double* /*uniform*/, double* /*result*/) override {
    FAIL("not needed");
  }
  std::span<const std::uint32_t> neighbours(std::size_t coordinate, std::uint32_t* room) const override {
    *room = static_cast<std::uint32_t>(coordinate);
    return {room, 1};
  }

  void estimate(const Motion& motion, const double* coordinate, const double* uniform, double* result) override {
    for (std::size_t lane = 0; lane < lanes(); ++lane) {
      const std::size_t place = static_cast<std::size_t>(coordinate[lane]) * lanes() + lane;
      result[lane] =
          slope(place, motion.origin[place] + motion.velocity[place] * motion.time[lane]) + uniform[lane] - 0.5;
    }
  }

  void bound(const double* box_lower, const double* box_upper, double* lower, double* upper) override {
    for (std::size_t place = 0; place < dimension_ * lanes(); ++place) {
      lower[place] = honesty_ * (slope(place, box_lower[place]) - 0.501);
      upper[place] = honesty_ * (slope(place, box_upper[place]) + 0.501);
    }
  }

 private:
  double slope(std::size_t place, double position) const {
    const std::size_t coordinate = place / lanes();
    return static_cast<double>(coordinate + 1) * position - 1;
  }

  std::size_t dimension_;
  double honesty_;
};

// The lanes are independent, so after a long run they are independent draws.
Column run_from_zero(Noisy target, std::uint64_t seed) {
  Column position(target.dimension() * kMostLanes);
  Column velocity(position.size());
  PerLane tuning{};
  std::array<std::uint64_t, kMostLanes> streams{};
  for (std::size_t lane = 0; lane < kMostLanes; ++lane) streams[lane] = StreamKey(lane).value();
  make_sampler({"zigzag", 12}, position.size() + kMostLanes)
      ->run(target, {position.data(), velocity.data(), tuning.data(), streams.data()}, {StreamKey(seed)});
  return position;
}

TEST_CASE("the Zig-Zag sampler finds a Gaussian from noisy derivatives") {
  for_each_target([] {
    for (const std::size_t dimension : {1, 3, 6}) {
      constexpr int kRuns = 100;
      std::vector<double> sums(dimension);
      std::vector<double> squares(dimension);
      for (int run = 0; run < kRuns; ++run) {
        const Column position = run_from_zero(Noisy(dimension, 1), run);
        for (std::size_t place = 0; place < position.size(); ++place) {
          const std::size_t coordinate = place / kMostLanes;
          const auto precision = static_cast<double>(coordinate + 2);
          const double score = (position[place] - 1 / precision) * std::sqrt(precision);
          sums[coordinate] += score;
          squares[coordinate] += score * score - 1;
        }
      }
      for (std::size_t i = 0; i < dimension; ++i) {  // within 4 standard errors
        CHECK(std::abs(sums[i]) < 4 * std::sqrt(kRuns * kMostLanes));
        CHECK(std::abs(squares[i]) < 4 * std::sqrt(2 * kRuns * kMostLanes));
      }
    }
  });
}

TEST_CASE("a violated bound fails the run") {
  for_each_target([] { check_says(refusal<LaneFailure>([] { run_from_zero(Noisy(3, 0.5), 1); }), {"violated"}); });
}

TEST_CASE("a target without finite bounds fails the run, and does not hang it") {
  check_says(refusal<LaneFailure>([] { run_from_zero(Noisy(1, INFINITY), 1); }), {"explodes"});
}

}  // namespace
}  // namespace bridgefit::testing
