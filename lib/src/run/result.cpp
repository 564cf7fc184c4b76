#include "run/result.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/checks.hpp"
#include "analysis/residuals.hpp"
#include "paths/grid.hpp"
#include "run/prior_warnings.hpp"
#include "sampler/convergence.hpp"
#include "support/interval.hpp"
#include "support/parallel.hpp"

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
  for (const std::vector<Warning>* earlier : {&engine.warnings, &std::as_const(result.data.warnings)})
    result.warnings.insert(result.warnings.begin(), earlier->begin(), earlier->end());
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
  result.residuals = residuals_of(*engine.predictive(result), result, engine.monitor);
  check_model(result, engine.monitor);
  return result;
}

}  // namespace bridgefit
