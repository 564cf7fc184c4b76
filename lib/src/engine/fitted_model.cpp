#include "engine/fitted_model.hpp"

#include <algorithm>
#include <cmath>

#include "engine/observations.hpp"

namespace bridgefit {
namespace {

void add_own(const FitResult& result, std::size_t draw, std::size_t series, std::vector<double>& values) {
  const std::size_t length = result.parameters.front().draws.front().size();
  for (const ParameterResult& own : result.by_series[series])
    values.push_back(own.draws.at(draw / length).at(draw % length / result.by_series_thin));
}

}  // namespace

ModelOptions options_of(const ModelDescription& model) {
  if (!model.name.empty()) return {.name = model.name, .fix = model.fixed};
  return {.drift = model.drift,
          .diffusion = model.diffusion,
          .potential = model.potential,
          .states = model.states,
          .fix = model.fixed};
}

FittedModel fitted_model(const FitResult& result) {
  Sde sde = make_sde(options_of(result.model), result.model.walls);
  std::vector<std::string> names;
  for (const ParameterResult& parameter : result.parameters) names.push_back(parameter.name);
  if (names != sde.names) {
    throw InputError("the result's parameters are not those of its model", "give one from fit() or load_run()");
  }
  confine_to_data(sde, result.data);
  return fitted_model(std::move(sde), result);
}

FittedModel fitted_model(Sde confined, const FitResult& result) {
  FittedModel fitted{std::move(confined), reference_of(Segments(result.data))};
  for (const ParameterResult& parameter : result.parameters)
    fitted.reference.parameters.push_back(parameter.summary.q50);
  return fitted;
}

void check_has_draws(const FitResult& result, const std::string& name) {
  if (result.parameters.empty() || result.parameters.front().draws.empty() || draw_count(result) == 0) {
    throw InputError(name + " has no draws", "give what fit or load_run returned");
  }
}

std::size_t draw_count(const FitResult& result) {
  const std::vector<std::vector<double>>& chains = result.parameters.front().draws;
  return chains.size() * chains.front().size();
}

std::vector<double> parameters_of(const FitResult& result, std::size_t draw) {
  const std::size_t length = result.parameters.front().draws.front().size();
  std::vector<double> values;
  values.reserve(result.parameters.size());
  for (const ParameterResult& parameter : result.parameters)
    values.push_back(parameter.draws[draw / length][draw % length]);
  return values;
}

std::vector<double> whole_draw(const FitResult& result, std::size_t draw) {
  std::vector<double> values = parameters_of(result, draw);
  for (std::size_t series = 0; series < result.by_series.size(); ++series) add_own(result, draw, series, values);
  return values;
}

std::vector<double> series_draw(const FitResult& result, std::size_t draw, std::size_t series) {
  std::vector<double> values = parameters_of(result, draw);
  if (!result.by_series.empty()) add_own(result, draw, series, values);
  return values;
}

std::vector<std::size_t> thinned_draws(const FitResult& result, std::size_t thin) {
  const std::size_t length = result.parameters.front().draws.front().size();
  std::vector<std::size_t> draws;
  for (std::size_t draw = 0; draw < draw_count(result); ++draw) {
    if (draw % length % thin == 0) draws.push_back(draw);
  }
  return draws;
}

std::vector<double> central_draw(const FitResult& result) {
  std::vector<double> distances(draw_count(result));
  for (const auto& [name, summary, draws] : result.parameters) {
    if (!(summary.q95 > summary.q5)) continue;
    auto distance = distances.begin();
    for (const std::vector<double>& chain : draws) {
      for (const double value : chain) *distance++ += std::pow((value - summary.q50) / (summary.q95 - summary.q5), 2);
    }
  }
  return whole_draw(result, std::ranges::min(thinned_draws(result, result.by_series_thin), {},
                                             [&](std::size_t draw) { return distances[draw]; }));
}

bool has_value(const Series& series, std::size_t row) {
  return std::ranges::any_of(series.values, [&](const std::vector<double>& cells) { return !std::isnan(cells[row]); });
}

}  // namespace bridgefit
