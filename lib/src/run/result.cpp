#include "run/result.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/residuals.hpp"
#include "paths/grid.hpp"
#include "sampler/convergence.hpp"
#include "support/interval.hpp"
#include "support/parallel.hpp"
#include "support/special_functions.hpp"

namespace bridgefit {
namespace {

// Each touch of a boundary puts an error of order one into the log likelihood.
constexpr double kMostTouches = 0.1;

using Records = std::vector<const ChainRecord*>;

void warn_of_divergences(FitResult& result) {
  std::size_t divergent = 0;
  std::size_t total = 0;
  for (const std::vector<DrawStatistics>& chain : result.statistics) {
    divergent += std::count_if(chain.begin(), chain.end(), [](const DrawStatistics& draw) { return draw.divergent; });
    total += chain.size();
  }
  if (divergent == 0) return;
  result.warnings.push_back(
      {"divergences", fmt::format("the parameter step diverged in {} of {} draws, so a narrow corner of the posterior "
                                  "may be missed; try tighter priors for the parameters that the data hardly settle",
                                  divergent, total)});
}

void warn_of_bias(FitResult& result) {
  const Discretisation& found = result.discretisation;
  if (found.estimated_bias_sd <= kMostBias) return;
  const int finer = std::min(found.max_level + 1, kHighestLevel);
  result.warnings.push_back(
      {"discretisation",
       fmt::format("the paths' grid shifts a posterior mean by about {:.2g} sd; try {}", found.estimated_bias_sd,
                   result.settings.level ? "--level auto" : fmt::format("a longer --warmup, or --level {}", finer))});
}

void warn_of_boundary(const Engine& engine, const Records& chains, FitResult& result) {
  std::vector<double> touches(engine.segments.size());
  for (const ChainRecord* chain : chains) {
    const auto measurements = static_cast<double>(chain->measurements * chains.size());
    for (std::size_t segment = 0; segment < chain->touches.size(); ++segment)
      touches[segment] += chain->touches[segment] / measurements;
  }
  const double total = std::accumulate(touches.begin(), touches.end(), 0.0);
  if (total <= kMostTouches) return;
  const std::size_t worst = std::max_element(touches.begin(), touches.end()) - touches.begin();
  result.warnings.push_back(
      {"boundary",
       fmt::format("the paths come too near the end of the state's range to be resolved, most of all at {}. "
                   "The posterior may be off by more than the estimated bias; try a model that suits "
                   "values so near that end, or leave those stretches out",
                   engine.segments.name_of(worst))});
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
      const double score = normal_quantile(std::clamp(engine.space().cdf(index, point), 1e-12, 1 - 1e-12));
      sum += score;
      squares += score * score;
    }
  }
  const double mean = sum / count;
  return {mean, std::sqrt(std::max(squares / count - mean * mean, 0.0))};
}

// Groups of parameters that can move together without changing the likelihood.
std::vector<std::vector<std::string>> ridges_of(const Engine& engine) {
  const Mode& mode = engine.modes().front();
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

void warn_of_priors(const Engine& engine, FitResult& result) {
  for (const std::vector<std::string>& names : ridges_of(engine)) {
    result.warnings.push_back(
        {"prior_dominates", fmt::format("the data cannot tell {} apart, so only their priors do; fix one with --fix, "
                                        "or write the model with fewer parameters",
                                        fmt::join(names, " and "))});
  }
  std::vector<std::string> unmoved;
  std::vector<std::string> held;
  for (std::size_t index = 0; index < result.parameters.size(); ++index) {
    const auto [mean, sd] = prior_scores(engine, result, index);
    const Interval support = engine.space().priors()[index].support;
    if (sd > 0.8 && std::abs(mean) < 1) {
      unmoved.push_back(result.parameters[index].name);
    } else if (sd > 0.4 && std::abs(mean) * sd > 0.25 && std::isinf(mean > 0 ? support.upper : support.lower)) {
      // The prior pulls the mean back from an open end by about mean * sd posterior sd.
      held.push_back(result.parameters[index].name);
    }
  }
  for (const auto& [names, cause] :
       {std::pair(unmoved, "the data hardly move {} from the prior"),
        std::pair(held, "the data bound {} so loosely on one side that the prior holds it back")}) {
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
  const auto place = [&](const Mode& mode) {
    return engine.model().assignments(engine.space().constrained(mode.centre));
  };
  result.warnings.push_back(
      {"multimodal", fmt::format("the posterior seems to have separate peaks, near {} and near {}. Chains start at "
                                 "each, and their shares are not the peaks' weights; choose one with --prior",
                                 place(modes[0]), place(modes[1]))});
}

void add_derived(const Derivations& derivations, FitResult& result) {
  for (const std::string& name : derivations.names)
    result.derived.push_back({name, {}, result.parameters.front().draws});
  const std::size_t length = result.statistics.front().size();
  for (std::size_t draw = 0; draw < draw_count(result) && !result.derived.empty(); ++draw) {
    const std::vector<double> values = derivations.program(parameters_of(result, draw));
    for (std::size_t i = 0; i < values.size(); ++i) result.derived[i].draws[draw / length][draw % length] = values[i];
  }
  for (ParameterResult& derived : result.derived) derived.summary = summarise(derived.draws);
}

// Among very many series some fail the usual limit by chance, so only one that is far beyond it counts.
void add_stuck_series(const FitResult& result, std::vector<std::pair<std::string, Summary>>& summaries) {
  constexpr double kStuckRhat = 1.1;
  for (std::size_t series = 0; series < result.by_series.size(); ++series) {
    for (const auto& [name, summary, draws] : result.by_series[series]) {
      if (summary.rhat > kStuckRhat)
        summaries.emplace_back(fmt::format("{}[{}]", name, result.data.series[series].name), summary);
    }
  }
}

FitResult without_residuals(const Engine& engine, const Records& chains) {
  FitResult result{.model = engine.model().description,
                   .data = engine.segments.data(),
                   .settings = engine.settings,
                   .options = engine.options};
  for (const std::string& name : engine.model().names) result.parameters.push_back({name});
  std::vector<const ImputationRecord*> imputed;
  Discretisation& discretisation = result.discretisation;
  for (const ChainRecord* chain : chains) {
    for (std::size_t i = 0; i < result.parameters.size(); ++i) result.parameters[i].draws.push_back(chain->draws[i]);
    result.statistics.push_back(chain->statistics);
    result.settings.sweeps = std::max(result.settings.sweeps.value_or(1), chain->sweeps_per_draw);
    imputed.push_back(&chain->imputed);
    discretisation.mean_cells += static_cast<double>(chain->cells);
    discretisation.max_level = std::max(discretisation.max_level, chain->max_level);
  }
  discretisation.mean_cells /= static_cast<double>(chains.size() * std::max<std::size_t>(engine.segments.size(), 1));
  engine.conclude(chains, result);
  result.model.equations = engine.statements.empty() ? "" : whole_equations(engine.statements, result.model);
  add_derived(engine.derivations, result);
  add_imputations(imputed, result);

  std::vector<std::pair<std::string, Summary>> summaries(result.parameters.size());
  for_each_index(summaries.size(), [&](std::size_t index) {
    ParameterResult& parameter = result.parameters[index];
    parameter.summary = summarise(parameter.draws);
    summaries[index] = {parameter.name, parameter.summary};
  });
  result.warnings = result.data.warnings;
  if (result.statistics.front().empty()) return result;
  add_stuck_series(result, summaries);
  for (Warning& warning : convergence_warnings(summaries, static_cast<int>(chains.size()))) {
    result.warnings.push_back(std::move(warning));
  }
  warn_of_modes(engine, result);
  warn_of_divergences(result);
  warn_of_bias(result);
  warn_of_boundary(engine, chains, result);
  warn_of_priors(engine, result);
  return result;
}

}  // namespace

FitResult partial_result_of(const Engine& engine, const Records& chains) {
  std::size_t length = engine.settings.draws;
  for (const ChainRecord* chain : chains) length = std::min(length, chain->statistics.size());
  std::vector<ChainRecord> shortened(chains.size());
  Records pointers;
  for (std::size_t chain = 0; chain < chains.size(); ++chain) {
    shortened[chain] = *chains[chain];
    shortened[chain].shorten(length);
    pointers.push_back(&shortened[chain]);
  }
  FitResult result = without_residuals(engine, pointers);
  result.partial = true;
  result.settings.draws = static_cast<int>(length);
  if (length == 0) result.discretisation = {kNaN, 0, kNaN};
  const std::string stage = length == 0
                                ? "before every chain had a draw, so it has no estimates"
                                : fmt::format("after {} of {} draws a chain, and its residuals were not checked",
                                              length, engine.settings.draws);
  result.warnings.insert(
      result.warnings.begin(),
      {"partial", "the run was stopped " + stage + "; if it had --out, repeat the command with --resume to finish it"});
  return result;
}

FitResult result_of(const Engine& engine, const Records& chains) {
  FitResult result = without_residuals(engine, chains);
  const std::unique_ptr<Predictive> predictive = engine.predictive(result);
  if (predictive) result.residuals = residuals_of(*predictive, result, engine.monitor);
  if (const std::optional<Warning> warning = poor_fit_warning(result)) result.warnings.push_back(*warning);
  return result;
}

}  // namespace bridgefit
