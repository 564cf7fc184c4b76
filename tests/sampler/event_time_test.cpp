#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/event_time_test.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/event_queue-inl.hpp"
#include "sampler/lane_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {

double first_event(double intercept, double slope, double exponential) {
  return hn::GetLane(event_time(all(intercept), all(slope), all(exponential)));
}

// Gives `count` exponential draws of each of eight streams, as [draw][stream].
void draw_exponentials(std::uint64_t seed, double* draws, std::size_t count) {
  std::array<std::uint64_t, kGroup> streams{};
  for (std::size_t lane = 0; lane < kGroup; ++lane) streams[lane] = StreamKey(lane).value();
  LaneRandom random(StreamKey(seed), streams.data(), kGroup);
  for (std::size_t i = 0; i < count * kGroup; i += width()) store(random.exponential(i % kGroup), draws + i);
}

double logarithm_of(double x) { return hn::GetLane(LaneRandom::quick_log(all(x))); }

// Three rows of eight streams.
void draw_normals(std::uint64_t seed, double* draws) {
  std::array<std::uint64_t, kGroup> streams{};
  for (std::size_t lane = 0; lane < kGroup; ++lane) streams[lane] = StreamKey(lane).value();
  LaneRandom(StreamKey(seed), streams.data(), kGroup).fill_normals(draws, 3, kGroup);
}

// Pops the queue's coordinates in the first lane, in the order of their times.
void pop_all(const double* times, std::size_t count, double* order) {
  Column memory(4 * count * kGroup);
  EventQueue queue(memory.data(), count, kGroup);
  for (std::size_t i = 0; i < count; ++i) queue.set(i, 0, all(times[i]));
  queue.order(0);
  for (std::size_t i = 0; i < count; ++i) {
    const Real coordinate = queue.coordinate_of(queue.earliest(0));
    order[i] = hn::GetLane(coordinate);
    queue.replace(coordinate, 0, all(kInfinity));
  }
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(first_event);
HWY_EXPORT(draw_exponentials);
HWY_EXPORT(logarithm_of);
HWY_EXPORT(draw_normals);
HWY_EXPORT(pop_all);

TEST_CASE("integrating the rate up to an event time gives back the exponential") {
  for_each_target([] {
    for (const double intercept : {-30.0, -0.4, 0.0, 0.7, 1e8}) {
      for (const double slope : {0.01, 1.0, 50.0}) {
        for (const double exponential : {1e-3, 0.8, 12.0}) {
          const double time = HWY_DYNAMIC_DISPATCH(first_event)(intercept, slope, exponential);
          const double start = std::max(0.0, -intercept / slope);
          const double integral = (time - start) * (intercept + slope * (start + time) / 2);
          CHECK(integral == doctest::Approx(exponential).scale(0).epsilon(1e-9));
        }
      }
    }
  });
}

TEST_CASE("the first draws of the lanes' streams are exponential and uncorrelated") {
  for_each_target([] {
    constexpr int kSeeds = 20'000;
    std::array<double, 4> sums{};
    std::array<double, 2 * kGroup> draws{};
    for (int seed = 0; seed < kSeeds; ++seed) {
      HWY_DYNAMIC_DISPATCH(draw_exponentials)(seed, draws.data(), 2);
      sums[0] += draws[0] - 1;
      sums[1] += (draws[3] * draws[3] - 2) / std::sqrt(20.0);
      sums[2] += (draws[0] - 1) * (draws[1] - 1);
      sums[3] += (draws[7] - 1) * (draws[kGroup + 7] - 1);
    }
    for (const double sum : sums) CHECK(std::abs(sum) / std::sqrt(kSeeds) < 4);  // standard errors
  });
}

TEST_CASE("the quick logarithm has 13 digits") {
  for_each_target([] {
    for (const double x : {0x1p-53, 1e-5, 0.3, 0.5, 0.7071, 0.7072, 0.999, 1 - 0x1p-53}) {
      CHECK(HWY_DYNAMIC_DISPATCH(logarithm_of)(x) == doctest::Approx(std::log(x)).scale(0).epsilon(1e-13));
    }
  });
}

TEST_CASE("rows of normals have the right moments, and are uncorrelated") {
  for_each_target([] {
    constexpr int kSeeds = 20'000;
    std::array<double, 8> sums{};
    std::array<double, 3 * kGroup> draws{};
    for (int seed = 0; seed < kSeeds; ++seed) {
      HWY_DYNAMIC_DISPATCH(draw_normals)(seed, draws.data());
      for (std::size_t row = 0; row < 3; ++row) {
        const double draw = draws[row * kGroup + row];
        sums[row] += (draw * draw - 1) / std::sqrt(2.0);
        sums[3 + row] += draw;
      }
      sums[6] += draws[5] * draws[kGroup + 5];
      sums[7] += (std::pow(draws[kGroup], 4) - 3) / std::sqrt(96.0);
    }
    for (const double sum : sums) CHECK(std::abs(sum) / std::sqrt(kSeeds) < 4);  // standard errors
  });
}

TEST_CASE("the queue gives the coordinates in the order of their times") {
  for_each_target([] {
    Random random(1);
    for (const std::size_t count : {1, 3, 32, 255}) {
      std::vector<double> times(count);
      std::vector<double> order(count);
      for (double& time : times) time = random.uniform();
      HWY_DYNAMIC_DISPATCH(pop_all)(times.data(), count, order.data());
      for (double& entry : order) entry = times.at(static_cast<std::size_t>(entry));
      std::sort(times.begin(), times.end());
      CHECK(order == times);
    }
  });
}

}  // namespace bridgefit
#endif
