#pragma once

#include <string>
#include <vector>

#include "bridgefit/fit.hpp"
#include "report/page/plot.hpp"

// What the pages are made of. Each part draws a bounded number of panels, and its caption tells what it leaves out.
namespace bridgefit::page {

// verdict.cpp
Html fit_verdict(const FitResult& result);
Html bridge_verdict(const std::vector<Warning>& warnings);
Html forecast_verdict(const std::vector<Warning>& warnings, const std::vector<Warning>& notes, const Html& findings);

// typeset.cpp
Html typeset(std::string_view formula);
// All statements but the priors and the fixed values. Empty if they are very long.
Html typeset_equations(const ModelDescription& model);

// model.cpp
// The equation, the formulas as typed and the fixed parameters; and the whole model as text, to copy.
Html model_statement(const ModelDescription& model);
// Where the drift and the diffusion are drawn for one state.
struct StateRange {
  std::string name;
  Extent extent;
};
// `draws` holds sets of the free parameters. With one set there is no band.
Html coefficient_figure(const ModelDescription& model, const std::vector<StateRange>& states,
                        const std::vector<std::vector<double>>& draws);

// "The model cir", or "A typed model".
std::string model_title(const ModelDescription& model);

// fit_page.cpp
Html command_block(const std::string& introduction, const std::string& command);
Html run_facts(const SamplingOptions& settings, const Timing& timing, const std::vector<std::string>& discretisation);
inline constexpr const char* kDiagnosticsNote =
    "MCSE is the sampling error of the mean, and ESS the number of independent draws that would tell as much. R-hat "
    "should be under 1.01.";

// draws.cpp
Html posterior_figure(const FitResult& result);
// Without priors. `plural` names the quantities.
Html histogram_figure(const std::string& id, const std::string& caption, const std::vector<ParameterResult>& quantities,
                      std::string_view plural);
Html marginal_figure(const std::vector<ParameterResult>& quantities);
Html pairs_figure(const FitResult& result);
Html chain_figures(const std::vector<ParameterResult>& quantities);

// series.cpp
// Of one of the data's columns; for an unnamed one that is a state, its name in the formulas.
std::string column_name(const FitResult& result, std::size_t state);
std::string series_name(const Data& data, std::size_t series);
Html data_figures(const FitResult& result);

// states.cpp
Html column_figures(const FitResult& result);
Html state_figure(const FitResult& result);
Html phase_figure(const FitResult& result);

// replicates.cpp
Html replicate_figure(const FitResult& result);

// population.cpp
Html population_figure(const FitResult& result);

// residuals.cpp
Html residual_section(const FitResult& result);

}  // namespace bridgefit::page
