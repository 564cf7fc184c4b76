#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "sampler/convergence.hpp"
#include "services/engines.hpp"
#include "simulated.hpp"
#include "support/special_functions.hpp"

// Transition laws in closed form, and results whose draws are given.
namespace bridgefit::testing {

// `draws` are by the parameters' names.
inline FitResult result_with(const ModelOptions& model, Data data,
                             const std::map<std::string, std::vector<double>>& draws) {
  const Sde sde = make_sde(model);
  FitResult result{.model = sde.description, .data = std::move(data)};
  for (const std::string& name : sde.names)
    result.parameters.push_back({name, summarise({draws.at(name)}), {draws.at(name)}});
  return result;
}

struct Exact {
  double log_density;
  double score;
};

inline Exact normal_law(double value, double mean, double variance) {
  const double score = (value - mean) / std::sqrt(variance);
  return {-(score * score + std::log(2 * std::numbers::pi * variance)) / 2, score};
}

inline Exact law_of(const OrnsteinUhlenbeck& model, double from, double to, double duration) {
  return normal_law(to, model.mean(from, duration), model.variance(duration));
}

// The value over `unit` has a gamma law, whose shape is raised by a Poisson number.
struct CoxIngersollRoss {
  double kappa;
  double mu;
  double sigma;

  double unit(double duration) const { return -sigma * sigma * std::expm1(-kappa * duration) / (2 * kappa); }
  double shape() const { return 2 * kappa * mu / (sigma * sigma); }

  // For a whole number of degrees of freedom.
  double next(double from, double duration, Random& random) const {
    double sum = std::pow(random.normal() + std::sqrt(2 * from * std::exp(-kappa * duration) / unit(duration)), 2);
    for (long freedom = 1; freedom < std::lround(2 * shape()); ++freedom) sum += std::pow(random.normal(), 2);
    return sum * unit(duration) / 2;
  }
};

inline Exact law_of(const CoxIngersollRoss& model, double from, double to, double duration) {
  const double rate = from * std::exp(-model.kappa * duration) / model.unit(duration);
  const double value = to / model.unit(duration);
  const double centre = std::sqrt(rate * value);
  const double reach = 10 * std::sqrt(centre) + std::abs(rate - centre) + 20;
  double density = 0;
  double below = 0;
  double above = 0;
  for (int count = static_cast<int>(std::max(0.0, centre - reach)); count < centre + reach; ++count) {
    const double weight = std::exp(count * std::log(rate) - rate - log_gamma(count + 1));
    const double shape = model.shape() + count;
    density += weight * std::exp((shape - 1) * std::log(value) - value - log_gamma(shape));
    below += weight * lower_incomplete_gamma(shape, value);
    above += weight * upper_incomplete_gamma(shape, value);
  }
  return {std::log(density / model.unit(duration)), below < above ? normal_quantile(below) : -normal_quantile(above)};
}

// Two series whose gaps are spread evenly in their logarithm. next(from, duration, random) gives each value.
template <class Next>
Data uneven_data(const std::vector<double>& start, Interval gaps, std::size_t segments, const Next& next) {
  Random random(7);
  Data data;
  for (const std::size_t length : {segments / 3, segments - segments / 3}) {
    Series& series = data.series.emplace_back(Series{{0}, std::vector<std::vector<double>>(start.size())});
    for (std::vector<double> values = start;;) {
      for (std::size_t state = 0; state < start.size(); ++state) series.values[state].push_back(values[state]);
      if (series.times.size() > length) break;
      const double duration = gaps.lower * std::pow(gaps.upper / gaps.lower, random.uniform());
      series.times.push_back(series.times.back() + duration);
      values = next(values, duration, random);
    }
  }
  return data;
}

}  // namespace bridgefit::testing
