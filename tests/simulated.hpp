#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <vector>

#include "bridgefit/data.hpp"
#include "support/random.hpp"

// Series made without the library's own simulator.
namespace bridgefit::testing {

inline Data data_of(std::vector<double> times, std::vector<std::vector<double>> values) {
  Data data;
  data.series.push_back({std::move(times), std::move(values)});
  return data;
}

// `next` takes the value before.
inline Data chain_data(double start, double step, std::size_t segments, const std::function<double(double)>& next) {
  std::vector<double> times{0};
  std::vector<double> values{start};
  while (times.size() <= segments) {
    times.push_back(step * static_cast<double>(times.size()));
    values.push_back(next(values.back()));
  }
  return data_of(std::move(times), {std::move(values)});
}

struct OrnsteinUhlenbeck {
  double kappa;
  double mu;
  double sigma;

  double mean(double from, double duration) const { return mu + (from - mu) * std::exp(-kappa * duration); }
  double variance(double duration) const { return -sigma * sigma * std::expm1(-2 * kappa * duration) / (2 * kappa); }

  Data sample(double step, std::size_t segments, std::uint64_t seed) const {
    Random random(seed);
    return chain_data(mu, step, segments,
                      [&](double from) { return mean(from, step) + std::sqrt(variance(step)) * random.normal(); });
  }

  // Up to a constant.
  double log_likelihood(const Series& series) const {
    double sum = 0;
    for (std::size_t i = 1; i < series.times.size(); ++i) {
      const double duration = series.times[i] - series.times[i - 1];
      const double error = series.values[0][i] - mean(series.values[0][i - 1], duration);
      sum -= (error * error / variance(duration) + std::log(variance(duration))) / 2;
    }
    return sum;
  }
};

}  // namespace bridgefit::testing
