#pragma once

#include <cmath>
#include <numbers>
#include <random>

#include "simulated.hpp"

// Transition laws at ends and walls, written without the library.
namespace bridgefit::testing {

struct SquareRoot {
  double kappa;
  double mu;
  double sigma;

  double ratio() const { return 2 * kappa * mu / (sigma * sigma); }
  double rate(double duration) const { return 2 * kappa / (sigma * sigma * -std::expm1(-kappa * duration)); }

  // A Poisson mixture of gamma laws. Under a ratio of 0 or less, that of the paths which zero has not absorbed.
  double log_density(double from, double to, double duration) const {
    const double u = rate(duration) * from * std::exp(-kappa * duration);
    const double v = rate(duration) * to;
    const double order = ratio() > 0 ? ratio() - 1 : 1 - ratio();
    const double top = std::floor((std::sqrt(order * order + 4 * u * v) - std::abs(order)) / 2);
    double sum = 1;
    for (double k = top + 1, term = 1; term > 1e-13; ++k) sum += term *= u * v / (k * (k + order));
    for (double k = top, term = 1; k > 0 && term > 1e-13; --k) sum += term *= k * (k + order) / (u * v);
    const double largest = (top > 0 ? top * std::log(u * v) : 0) - std::lgamma(top + 1) - std::lgamma(top + order + 1);
    return std::log(rate(duration)) - u - v + order * std::log(ratio() > 0 ? v : u) + largest + std::log(sum);
  }

  Data sample(double step, std::size_t segments, std::uint64_t seed) const {
    std::mt19937_64 random(seed);
    return chain_data(mu, step, segments, [&](double from) {
      const long count = std::poisson_distribution<long>(rate(step) * from * std::exp(-kappa * step) + 1e-300)(random);
      return std::gamma_distribution(ratio() + static_cast<double>(count))(random) / rate(step);
    });
  }
};

// Brownian motion with a drift, above a wall at 0.
struct Reflected {
  double drift;
  double sigma;

  double cdf(double from, double to, double duration) const {
    const double unit = sigma * std::sqrt(2 * duration);
    return (std::erfc((from + drift * duration - to) / unit) -
            std::exp(2 * drift * to / (sigma * sigma)) * std::erfc((from + drift * duration + to) / unit)) /
           2;
  }

  double log_density(double from, double to, double duration) const {
    const double step = 1e-5 * sigma * std::sqrt(duration);
    return std::log((cdf(from, to + step, duration) - cdf(from, to - step, duration)) / (2 * step));
  }
};

}  // namespace bridgefit::testing
