#pragma once

#include <vector>

#include "bridgefit/fit.hpp"
#include "model/chart.hpp"

namespace bridgefit {

// Such a fit has a drift or a potential and a diffusion, and a full column of values for each state.
// The engine is named only in a result.
inline bool is_fitted_by_bridges(const ModelDescription& model) {
  return model.engine.empty() ? model.observed.empty() : model.engine == "bridges";
}

// Data from C++ may leave their columns unnamed, and then hold them in the model's order.
inline const std::vector<std::string>& value_names(const FitResult& result) {
  return result.data.value_columns.empty() ? result.model.observed : result.data.value_columns;
}
inline const std::vector<std::string>& input_names(const FitResult& result) {
  return result.data.input_columns.empty() ? result.model.inputs : result.data.input_columns;
}
// What FitResult::residuals are named after: the states where those are the data, and otherwise the columns.
inline const std::vector<std::string>& residual_names(const FitResult& result) {
  return is_fitted_by_bridges(result.model) ? result.model.states : value_names(result);
}

// At each of a series' rows: the data where they are the states, and otherwise the posterior median.
inline const std::vector<double>& state_path(const FitResult& result, std::size_t series, std::size_t state) {
  return result.states.empty() ? result.data.series[series].values.at(state) : result.states[series][state].q50;
}

ModelOptions options_of(const ModelDescription& model);

// A result's model as formulas again, confined to its data, and centred on the posterior median.
struct FittedModel {
  Sde sde;
  ReferencePoint reference;
};
FittedModel fitted_model(const FitResult& result);
FittedModel fitted_model(Sde confined, const FitResult& result);

// Throws InputError, which calls the result `name`.
void check_has_draws(const FitResult& result, const std::string& name);
// One draw's free parameters, in the model's order. Draws are counted through the chains, one after another.
std::size_t draw_count(const FitResult& result);
std::vector<double> parameters_of(const FitResult& result, std::size_t draw);
// The same, and after them each series' own. The draw must be one of thinned_draws(result, result.by_series_thin).
std::vector<double> whole_draw(const FitResult& result, std::size_t draw);
// The shared parameters and one series' own.
std::vector<double> series_draw(const FitResult& result, std::size_t draw, std::size_t series);
// Each chain's draws 0, thin, 2 thin and so on.
std::vector<std::size_t> thinned_draws(const FitResult& result, std::size_t thin);
// The whole draw nearest to the medians, which themselves may lie off a ridge or between two peaks.
std::vector<double> central_draw(const FitResult& result);

// Beyond this share of draws that are too extreme to compute with, the rest no longer stand for the posterior.
inline constexpr double kMostBadShare = 0.05;

bool has_value(const Series& series, std::size_t row);

}  // namespace bridgefit
