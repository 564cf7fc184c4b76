#include "run/prior_warnings.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "support/special_functions.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// In posterior sd.
constexpr double kMostDefaultShift = 0.5;

double score_of(const ParameterSpace& space, std::size_t index, std::span<const double> point) {
  return normal_quantile(std::clamp(space.cdf(index, point), 1e-12, 1 - 1e-12));
}

// The mean and sd of a parameter's draws, on the scale on which its prior is standard normal.
std::pair<double, double> prior_scores(const Engine& engine, const FitResult& result, std::size_t index) {
  const std::size_t draws = result.statistics.front().size();
  std::vector<double> point(result.parameters.size());
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (std::size_t chain = 0; chain < result.statistics.size(); ++chain) {
    for (std::size_t draw = 0; draw < draws; draw += 1 + draws / 256, ++count) {
      for (std::size_t i = 0; i < point.size(); ++i) point[i] = result.parameters[i].draws[chain][draw];
      const double score = score_of(engine.space(), index, point);
      sum += score;
      squares += score * score;
    }
  }
  const double mean = sum / count;
  return {mean, std::sqrt(std::max(squares / count - mean * mean, 0.0))};
}

// Groups of parameters that can move together without changing the likelihood.
std::vector<std::vector<std::string>> ridges_of(const Engine& engine) {
  const Mode& mode = engine.informed_mode();
  const Spectrum spectrum = spectrum_of(mode.information);
  const Matrix directions = mode.basis * spectrum.vectors;
  const Matrix covariance = mode.basis * transposed(mode.basis);
  std::vector<std::vector<std::string>> ridges;
  for (std::size_t column = 0; column < directions.size() && spectrum.values[column] < 1e-7; ++column) {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < directions.size(); ++i) {
      if (std::pow(directions(i, column), 2) > 0.02 * covariance(i, i)) names.push_back(engine.model().names[i]);
    }
    if (names.size() > 1 && std::find(ridges.begin(), ridges.end(), names) == ridges.end()) ridges.push_back(names);
  }
  return ridges;
}

// By how many sd each mean would move if the default priors were twice as strong: the mean's covariance with their log
// density (Kallioinen et al. 2024). A lognormal one counts on its own scale, where a wide one is flat.
std::vector<double> default_sensitivities(const ParameterSpace& space, const FitResult& result) {
  std::vector<Values> coordinates(space.size());
  Values log_priors;
  for (std::size_t draw = 0; draw < draw_count(result); draw += 1 + draw_count(result) / 1024) {
    const Values point = parameters_of(result, draw);
    double& sum = log_priors.emplace_back();
    for (std::size_t i = 0; i < point.size(); ++i) {
      coordinates[i].push_back(space.unconstrained(i, point[i]));
      const ParameterPrior& prior = space.priors()[i];
      if (!prior.is_default) continue;
      sum += prior.law->family() == Family::kLognormal ? -std::pow(score_of(space, i, point), 2) / 2
                                                       : prior.law->log_density(point[i]).value;
    }
  }
  Values shifts;
  for (const Values& values : coordinates) {
    const Values offsets = centred(values);
    shifts.push_back(dot(offsets, centred(log_priors)) /
                     std::sqrt(dot(offsets, offsets) * static_cast<double>(offsets.size())));
  }
  return shifts;
}

}  // namespace

void warn_of_priors(const Engine& engine, FitResult& result) {
  for (const std::vector<std::string>& names : ridges_of(engine)) {
    result.warnings.push_back(
        {"prior_dominates", fmt::format("the data cannot tell {} apart, so only their priors do; fix one with --fix, "
                                        "or write the model with fewer parameters",
                                        fmt::join(names, " and "))});
  }
  std::vector<std::string> unmoved;
  std::vector<std::string> held;
  std::vector<std::string> decided;
  const Values shifts = default_sensitivities(engine.space(), result);
  for (std::size_t index = 0; index < result.parameters.size(); ++index) {
    const auto [mean, sd] = prior_scores(engine, result, index);
    const Interval support = engine.space().priors()[index].support;
    if (sd > 0.8 && std::abs(mean) < 1) {
      unmoved.push_back(result.parameters[index].name);
    } else if (sd > 0.4 && std::abs(mean) * sd > 0.25 && std::isinf(mean > 0 ? support.upper : support.lower)) {
      // The prior pulls the mean back from an open end by about mean * sd posterior sd.
      held.push_back(result.parameters[index].name);
    } else if (std::abs(shifts[index]) > kMostDefaultShift) {
      decided.push_back(result.parameters[index].name);
    }
  }
  for (const auto& [names, cause] :
       {std::pair(unmoved, "the data hardly move {} from the prior"),
        std::pair(held, "the data bound {} so loosely on one side that the prior holds it back"),
        std::pair(decided, "the default priors, and not the data alone, decide {}")}) {
    if (names.empty()) continue;
    result.warnings.push_back({"prior_dominates", fmt::format(fmt::runtime(cause), fmt::join(names, " and ")) +
                                                      "; give a --prior that you believe, or use a simpler model"});
  }
}

void warn_of_modes(const Engine& engine, FitResult& result) {
  const std::vector<Mode>& modes = engine.modes();
  // Chains that started at different peaks and still agree have weighed them.
  const auto agrees = [](const ParameterResult& parameter) { return parameter.summary.rhat < 1.01; };
  if (modes.size() == 1 || (result.statistics.size() >= modes.size() && std::ranges::all_of(result.parameters, agrees)))
    return;
  double total = 0;
  const auto weight = [&](const Mode& mode) {
    return std::exp(mode.log_density + mode.log_volume - modes[0].log_density - modes[0].log_volume);
  };
  for (const Mode& mode : modes) total += weight(mode);
  std::vector<std::string> peaks;
  peaks.reserve(modes.size());
  for (const Mode& mode : modes)
    peaks.push_back(fmt::format("about {:.0f}% near {}", 100 * weight(mode) / total,
                                engine.model().assignments(engine.space().constrained(mode.centre))));
  result.warnings.push_back(
      {"multimodal", fmt::format("the posterior seems to have separate peaks: {}. Chains start at each, so the draws "
                                 "do not have those shares; choose one with --prior",
                                 fmt::join(peaks, "; "))});
}

}  // namespace bridgefit
