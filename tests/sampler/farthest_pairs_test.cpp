#include "sampler/farthest_pairs.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/interval.hpp"
#include "support/random.hpp"

namespace bridgefit {
namespace {

using Vector = std::vector<double>;

// From any of some candidates in a plane.
Vector chances_from(std::size_t candidate, Vector log_weights, Vector positions) {
  std::swap(log_weights[0], log_weights[candidate]);
  for (const std::size_t i : {0, 1}) std::swap(positions[i], positions[2 * candidate + i]);
  FarthestPairs pairs;
  const std::span<const double> found = pairs.chances(log_weights, positions);
  Vector chances(found.begin(), found.end());
  std::swap(chances[0], chances[candidate]);
  return chances;
}

TEST_CASE("the farthest pairs are in detailed balance") {
  Random random(1);
  for (std::size_t trial = 0; trial < 50; ++trial) {
    Vector log_weights(2 + trial % 15);
    Vector positions(2 * log_weights.size());
    for (Vector* values : {&log_weights, &positions}) std::ranges::generate(*values, [&] { return random.normal(); });
    for (std::size_t from = 0; from < log_weights.size(); ++from) {
      const Vector chances = chances_from(from, log_weights, positions);
      REQUIRE(std::accumulate(chances.begin(), chances.end(), 0.0) == doctest::Approx(1));
      for (std::size_t to = 0; to < from; ++to) {
        REQUIRE(std::exp(log_weights[from]) * chances[to] ==
                doctest::Approx(std::exp(log_weights[to]) * chances_from(to, log_weights, positions)[from]));
      }
    }
  }
}

TEST_CASE("equal weights on a line are mirrored, and a candidate without weight is never chosen") {
  const Vector line{1, 0, 2, 0, 4, 0, 8, 0};
  CHECK(chances_from(1, {0, 0, 0, 0}, line) == Vector{0, 0, 1, 0});
  CHECK(chances_from(0, {-1e4, 0, kNaN, -kInfinity}, line) == Vector{0, 1, 0, 0});
  CHECK(chances_from(0, {0, kInfinity, kNaN, -kInfinity}, line) == Vector{1, 0, 0, 0});
}

}  // namespace
}  // namespace bridgefit
