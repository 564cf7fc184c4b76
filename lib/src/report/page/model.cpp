#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <sstream>

#include "engine/fitted_model.hpp"
#include "formula/parser.hpp"
#include "formula/program.hpp"
#include "options/model_kind.hpp"
#include "report/descriptions.hpp"
#include "report/page/sections.hpp"

namespace bridgefit::page {
namespace {

constexpr std::size_t kMostCurves = 7;
constexpr std::size_t kCurvePoints = 81;

Html equations_text(const std::string& equations) {
  constexpr std::size_t kLongest = 30'000;
  if (equations.empty()) return {};
  // A model that is cut might be copied, and mean something else.
  if (equations.size() > kLongest)
    return element("p class=note", "The equations are too long to show; report.json has them.");
  Html lines;
  std::istringstream input(equations);
  for (std::string line; std::getline(input, line);) lines += Html(lines.empty() ? "" : "\n") + text(line, kLongest);
  return element("pre id=equations", lines);
}

// [point][draw], along one state with the others at their middles.
std::vector<std::vector<double>> curves_of(const Sde& sde, Expr formula, const std::vector<std::vector<double>>& inputs,
                                           const std::vector<std::vector<double>>& draws) {
  const Program program(sde.parameters, sde.states, {formula});
  Evaluator evaluator(program);
  std::vector<std::vector<double>> values(kCurvePoints);
  for (const std::vector<double>& parameters : draws) {
    evaluator.bind(parameters);
    const std::vector<double> curve = evaluator(inputs).front();
    for (std::size_t i = 0; i < kCurvePoints; ++i) {
      if (std::isfinite(curve[i])) values[i].push_back(curve[i]);
    }
  }
  return values;
}

Html curve_panel(const std::string& heading, const StateRange& state, Numbers grid,
                 std::vector<std::vector<double>> values) {
  std::array<std::vector<double>, 3> quantiles;
  for (std::vector<double>& column : values) {
    for (std::size_t i = 0; i < quantiles.size(); ++i) {
      quantiles.at(i).push_back(column.empty() ? std::nan("") : quantile_of(column, std::array{0.05, 0.5, 0.95}.at(i)));
    }
  }
  const auto& [lower, median, upper] = quantiles;
  Plot plot(linear_scale(Extent().add(grid), state.name),
            linear_scale(Extent().add(lower).add(upper).add(0).padded(), ""));
  plot.level(Ink::kGuide, 0);
  plot.band(Ink::kBand, grid, lower, upper);
  plot.line(Ink::kEstimate, grid, median);
  return plot.panel(heading);
}

}  // namespace

std::string model_title(const ModelDescription& model) {
  return model.name.empty() ? "A typed model" : "The model " + model.name;
}

Html model_statement(const ModelDescription& model) {
  if (!is_fitted_by_bridges(model))
    return typeset_equations(model) + element("p class=note", engine_line(model) + '.') +
           equations_text(model.equations);
  Html facts;
  const auto add = [&](const char* term, const std::string& formula) {
    if (!formula.empty()) facts += fact(term, element("code", text(formula, kLongestFormula)));
  };
  add("Drift", model.drift);
  add("Potential", model.potential);
  add("Diffusion", model.diffusion);
  for (const std::string& wall : model.walls) add("Wall", wall);
  std::string fixed;
  for (const auto& [name, value] : model.fixed)
    fixed += fmt::format("{}{} = {}", fixed.empty() ? "" : ", ", name, value);
  add("Fixed", fixed);
  return typeset_equations(model) + element("dl", facts) + equations_text(model.equations);
}

Html coefficient_figure(const ModelDescription& model, const std::vector<StateRange>& states,
                        const std::vector<std::vector<double>>& draws) {
  const Sde sde = make_sde(options_of(model));
  const std::size_t shown = std::min(states.size(), kMostCurves);
  Figure parts{"coefficients",
               "The drift is the mean change in a unit of time: the series is pulled to where it falls through zero. "
               "The diffusion is the size of the noise.",
               {},
               Columns::kTwo};
  if (states.size() > 1) parts.caption += " The other states are held at the middles of their ranges.";
  parts.caption += shown_of(shown, states.size(), "states");
  if (draws.size() > 1) parts.legend = {{Ink::kEstimate, "posterior median"}, {Ink::kBand, "90% interval"}};
  const auto add_panel = [&](const std::string& heading, Expr formula, std::size_t along) {
    std::vector<std::vector<double>> inputs(states.size(), std::vector<double>(kCurvePoints));
    for (std::size_t state = 0; state < states.size(); ++state) {
      for (std::size_t i = 0; i < kCurvePoints; ++i) {
        const double share = state == along ? static_cast<double>(i) / (kCurvePoints - 1) : 0.5;
        inputs[state][i] = std::lerp(states[state].extent.lower, states[state].extent.upper, share);
      }
    }
    parts.panels += curve_panel(heading, states[along], inputs[along], curves_of(sde, formula, inputs, draws));
  };
  for (std::size_t state = 0; state < shown; ++state) {
    add_panel(states.size() == 1 ? "Drift" : "Drift of " + states[state].name, sde.drift[state], state);
  }
  add_panel("Diffusion", sde.diffusion, 0);
  return figure(parts);
}

}  // namespace bridgefit::page
