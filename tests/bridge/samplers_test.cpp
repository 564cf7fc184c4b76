// Each sampler against moments that are worked out here from the actions' definitions alone.
#include "samplers.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <functional>

#include "bridge/bridges.hpp"
#include "says.hpp"
#include "support/matrix.hpp"
#include "support/parallel.hpp"
#include "support/quadrature.hpp"
#include "targets.hpp"

namespace bridgefit::testing {
namespace {

using Point = std::vector<double>;

// A bridge with unit diffusion, whose action integrates g(x, y). With one state y is 0.
struct Example {
  ModelOptions model;
  Bridges::Ends ends;
  int level;
  double (*g)(double, double);

  std::size_t dimension() const { return ends.from.size() * Grid{level}.dimension(); }

  double value(const Point& coefficients, std::size_t state, double fraction) const {
    if (state >= ends.from.size()) return 0;
    double sum = ends.from[state] + fraction * (ends.to[state] - ends.from[state]);
    std::size_t index = state * Grid{level}.dimension();
    for (int count = 1; count <= 1 << level; count *= 2) {
      for (int place = 0; place < count; ++place) {
        const double hat = std::max(0.0, 0.5 - std::abs(fraction * count - place - 0.5));
        sum += coefficients[index++] * hat * std::sqrt(ends.duration / count);
      }
    }
    return sum;
  }

  double energy(const Point& coefficients, ActionKind kind) const {
    static const std::vector<QuadraturePoint> kRule = gauss_legendre(5);
    const int cells = 2 << level;
    const double step = ends.duration / cells;
    double sum = 0;
    for (const double coefficient : coefficients) sum += coefficient * coefficient / 2;
    for (int cell = 0; cell < cells; ++cell) {
      if (kind == ActionKind::kTruncated) {
        for (const auto& [place, weight] : kRule) {
          const double fraction = (cell + place) / cells;
          sum += step * weight * g(value(coefficients, 0, fraction), value(coefficients, 1, fraction));
        }
        continue;
      }
      const double x = value(coefficients, 0, 1.0 * cell / cells);
      const double y = value(coefficients, 1, 1.0 * cell / cells);
      const double slope = std::hypot(g(x + 1e-4, y) - g(x - 1e-4, y), g(x, y + 1e-4) - g(x, y - 1e-4)) / 2e-4;
      sum += step / 3 * (cell % 2 == 0 ? 2 * g(x, y) : 4 * (g(x, y) + step * step * slope * slope / 12));
    }
    return sum;
  }
};

struct Moments {
  Point mean;
  Matrix covariance;
};

// The energy is quadratic, so its differences are exact.
Moments gaussian_moments(const Example& example, ActionKind kind) {
  const std::size_t size = example.dimension();
  const auto energy = [&](std::size_t i, double along_i, std::size_t j, double along_j) {
    Point point(size);
    point[i] += along_i;
    point[j] += along_j;
    return example.energy(point, kind);
  };
  Matrix precision(size);
  Point pull(size);
  for (std::size_t i = 0; i < size; ++i) {
    pull[i] = (energy(i, -1, i, 0) - energy(i, 1, i, 0)) / 2;
    for (std::size_t j = 0; j < size; ++j) {
      precision(i, j) = energy(i, 1, j, 1) - energy(i, 1, j, 0) - energy(i, 0, j, 1) + energy(i, 0, j, 0);
    }
  }
  Moments moments{Point(size), power_of(precision, -1)};
  moments.covariance.apply(pull, moments.mean);
  return moments;
}

Moments moments_by_quadrature(const Example& example, ActionKind kind) {
  constexpr int kPlaces = 33;
  const std::size_t size = example.dimension();
  Moments moments{Point(size), Matrix(size)};
  Point point(size);
  double mass = 0;
  for (int number = 0; number < std::pow(kPlaces, size); ++number) {
    int rest = number;
    for (double& coefficient : point) coefficient = 0.3 * (std::exchange(rest, rest / kPlaces) % kPlaces) - 4.8;
    const double weight = std::exp(-example.energy(point, kind));
    mass += weight;
    for (std::size_t i = 0; i < size; ++i) moments.mean[i] += weight * point[i];
    moments.covariance.add_outer(point, weight);
  }
  for (double& mean : moments.mean) mean /= mass;
  moments.covariance = (1 / mass) * moments.covariance;
  moments.covariance.add_outer(moments.mean, -1);
  return moments;
}

// The largest error of a mean or a covariance, in Monte Carlo errors. These come from the spread between lanes.
double worst_error(const Example& example, ActionKind kind, const SamplerSettings& sampler, const Moments& exact) {
  constexpr std::size_t kCopies = 250;
  constexpr int kWarmup = 25;
  constexpr int kSweeps = 50;
  Bridges bridges(example.model, example.ends, kind, example.level, kCopies, sampler);
  const std::size_t size = example.dimension();
  std::vector<Point> errors(size * (size + 3) / 2, Point(kCopies));
  Point centred(size);
  for (int sweep = -kWarmup; sweep < kSweeps; ++sweep) {
    bridges.paths.resample({StreamKey(1).child(sweep + kWarmup), sweep < -5});
    for (const Batch& batch : bridges.paths.batches()) {
      for (std::size_t lane = 0; lane < batch.used && sweep >= 0; ++lane) {
        auto error = errors.begin();
        for (std::size_t i = 0; i < size; ++i) {
          centred[i] = batch.coefficients[i * batch.grid.lanes + lane] - exact.mean[i];
          (*error++)[batch.segments[lane]] += centred[i];
          for (std::size_t j = 0; j <= i; ++j)
            (*error++)[batch.segments[lane]] += centred[i] * centred[j] - exact.covariance(i, j);
        }
      }
    }
  }
  double worst = 0;
  for (const Point& lanes : errors) {
    double sum = 0;
    double squares = 0;
    for (const double error : lanes) {
      sum += error;
      squares += error * error;
    }
    const double score = std::abs(sum) / std::sqrt(squares - sum * sum / kCopies);
    worst = std::isnan(score) ? kInfinity : std::max(worst, score);
  }
  return worst;
}

constexpr double kMostErrors = 4.5;

void check_all_samplers(const Example& example, Moments (*reference)(const Example&, ActionKind)) {
  for (const ActionKind kind : {ActionKind::kFourthOrder, ActionKind::kTruncated}) {
    const Moments exact = reference(example, kind);
    for (const std::string name : kSamplerNames) {
      INFO(name, ", action ", int(kind), ", states ", example.ends.from.size());
      CHECK(worst_error(example, kind, {name}, exact) < kMostErrors);
    }
  }
}

const Example kLinear{{.drift = "1 - 1.2*x", .diffusion = "1"}, {{-1}, {2}, 3}, 2, [](double x, double /*y*/) {
                        return std::pow(1 - 1.2 * x, 2) / 2;
                      }};
const Example kSine{{.drift = "1.2*sin(x)", .diffusion = "1"}, {{-0.5}, {2.5}, 3}, 1, [](double x, double /*y*/) {
                      return (std::pow(1.2 * std::sin(x), 2) + 1.2 * std::cos(x)) / 2;
                    }};

TEST_CASE("each sampler finds a Gaussian bridge's mean and covariance") {
  check_all_samplers(kLinear, gaussian_moments);
  check_all_samplers({{.diffusion = "1", .potential = "x^2/2 + (x - y)^2/4", .states = {"x", "y"}},
                      {{0, 1}, {2, 0}, 2},
                      1,
                      [](double x, double y) { return (std::pow(1.5 * x - y / 2, 2) + std::pow((y - x) / 2, 2)) / 2; }},
                     gaussian_moments);
}

TEST_CASE("each sampler agrees with quadrature on a nonlinear drift") {
  check_all_samplers(kSine, moments_by_quadrature);
  check_all_samplers({{.diffusion = "1", .potential = "cos(x) + (x - y)^2/4", .states = {"x", "y"}},
                      {{0, 1}, {2, 0}, 2},
                      0,
                      [](double x, double y) {
                        return (std::pow(std::sin(x) - (x - y) / 2, 2) + std::pow((x - y) / 2, 2) + std::cos(x)) / 2;
                      }},
                     moments_by_quadrature);
}

TEST_CASE("speeds and refreshment rates keep the law, on every processor's vectors") {
  Example fine = kLinear;
  fine.level = 3;
  const Moments exact = gaussian_moments(fine, ActionKind::kFourthOrder);
  const std::vector<SamplerSettings> samplers{{.name = "zigzag", .speed_ratio = 0.7},
                                              {.name = "zigzag-local", .speed_ratio = 0.7},
                                              {.name = "bouncy", .refresh_rate = 0.5},
                                              {.name = "boomerang", .refresh_rate = 3},
                                              {.name = "mala"}};
  for_each_target([&] {
    for (const SamplerSettings& sampler : samplers) {
      INFO(sampler.name);
      CHECK(worst_error(fine, ActionKind::kFourthOrder, sampler, exact) < kMostErrors);
    }
  });
}

TEST_CASE("speeds fall with the level") {
  Bridges bridges(kSine.model, kSine.ends, ActionKind::kFourthOrder, 2, kGroup, {.name = "zigzag", .speed_ratio = 0.5});
  bridges.paths.resample({StreamKey(1)});
  Point speeds;
  for (std::size_t i = 0; i < 7; ++i) speeds.push_back(std::abs(bridges.paths.batches().front().auxiliary[i * kGroup]));
  CHECK(speeds == Point{1, 0.5, 0.5, 0.25, 0.25, 0.25, 0.25});
}

double acceptance_of(const Example& example, const std::string& sampler) {
  Bridges bridges(example.model, example.ends, ActionKind::kFourthOrder, 3, 64, {sampler});
  SamplerCounts counts;
  for (int sweep = -60; sweep < 20; ++sweep) {
    const SamplerCounts more = bridges.paths.resample({StreamKey(sweep + 60), sweep < 0});
    if (sweep >= 0) counts += more;
  }
  return static_cast<double>(counts.accepted) / static_cast<double>(counts.proposals);
}

TEST_CASE("Algorithms 1 and 3 thin only where the drift is not linear, and MALA accepts 0.6") {
  for (const char* name : {"zigzag-standard", "zigzag-local"}) {
    CHECK(acceptance_of(kLinear, name) == 1);
    CHECK(acceptance_of(kSine, name) < 1);
  }
  CHECK(std::abs(acceptance_of(kSine, "mala") - 0.6) < 0.04);  // 4 Monte Carlo errors
}

TEST_CASE("no sampler's draws depend on the threads") {
  for (const std::string name : kSamplerNames) {
    std::array<std::vector<Column>, 2> draws;
    for (const int threads : {1, 2}) {
      with_threads(threads, [&] {
        Bridges bridges(kSine.model, kSine.ends, ActionKind::kFourthOrder, 2, 300, {name});
        for (int sweep = 0; sweep < 3; ++sweep) bridges.paths.resample({StreamKey(sweep), true});
        for (const Batch& batch : bridges.paths.batches()) draws.at(threads - 1).push_back(batch.coefficients);
      });
    }
    CHECK_MESSAGE(draws[0] == draws[1], name);
  }
}

TEST_CASE("an option that is not for the sampler, or out of range, is refused") {
  const auto refused = [](const SamplerSettings& settings) {
    return refusal<InputError>([&] { make_sampler(settings, kGroup); });
  };
  check_says(refused({.name = "mala", .speed_ratio = 0.5}), {"--speed-ratio", "mala"});
  check_says(refused({.name = "zigzag", .refresh_rate = 1}), {"--refresh-rate", "zigzag"});
  check_says(refused({.name = "zigzag", .speed_ratio = NAN}), {"--speed-ratio is nan"});
  check_says(refused({.name = "bouncy", .refresh_rate = 0}), {"--refresh-rate is 0"});
}

}  // namespace
}  // namespace bridgefit::testing
