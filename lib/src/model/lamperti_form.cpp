#include "model/lamperti_form.hpp"

#include <algorithm>

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "formula/scalar_program.hpp"
#include "support/random.hpp"

namespace bridgefit {
namespace {

constexpr int kHighestDegree = 9;

// From 0, if the formula is a polynomial in the symbol.
std::optional<Expr> integral(Expr formula, Expr symbol) {
  const Expr zero = symbol.graph().constant(0);
  Expr sum = zero;
  for (int degree = 1; !formula.is(0); ++degree) {
    if (degree > kHighestDegree) return std::nullopt;
    sum = sum + substitute(formula, {{symbol, zero}}) * pow(symbol, degree) / degree;
    formula = derivative(formula, symbol) / degree;
  }
  return sum;
}

// Compares the formulas at a few points, since equal ones may be written in different ways.
bool agree(const StateSpace& model, Expr left, Expr right) {
  std::vector<Expr> symbols = model.parameters;
  symbols.insert(symbols.end(), model.states.begin(), model.states.end());
  const ScalarProgram program(symbols, {left, right});
  Random random(1);
  std::vector<double> point(symbols.size());
  for (int trial = 0; trial < 3; ++trial) {
    for (double& value : point) value = 0.2 + random.uniform();
    const std::vector<double> values = program(point);
    if (!(std::abs(values[0] - values[1]) <= 1e-10 * std::abs(values[0]))) return false;
  }
  return true;
}

// Along one axis after another.
std::optional<Expr> potential_of(const StateSpace& model) {
  Expr potential = model.graph->constant(0);
  Replacements later;
  for (std::size_t state = model.states.size(); state-- > 0;) {
    const std::optional<Expr> part = integral(substitute(model.drift[state], later), model.states[state]);
    if (!part) return std::nullopt;
    potential = potential - *part;
    later.emplace_back(model.states[state], model.graph->constant(0));
  }
  for (std::size_t state = 0; state < model.states.size(); ++state) {
    if (!agree(model, model.drift[state], -derivative(potential, model.states[state]))) return std::nullopt;
  }
  return potential;
}

// The one that all states share, each with noises of its own.
std::optional<Expr> common_diffusion(const StateSpace& model) {
  std::optional<Expr> common;
  std::vector<bool> taken(model.mixing.size());
  for (const std::vector<Expr>& row : model.independent_noise()) {
    Expr diffusion = model.graph->constant(0);
    for (std::size_t noise = 0; noise < row.size(); ++noise) {
      if (row[noise].is(0)) continue;
      if (taken[noise]) return std::nullopt;
      taken[noise] = true;
      diffusion = diffusion.is(0) ? row[noise] : sqrt(square(diffusion) + square(row[noise]));
    }
    if (diffusion.is(0) || (common && (diffusion != *common || !diffusion.is_uniform()))) return std::nullopt;
    common = diffusion;
  }
  return common;
}

std::optional<std::vector<std::string>> exact_columns(const StateSpace& model) {
  std::vector<std::string> columns;
  for (const Expr state : model.states) {
    const auto found = std::ranges::find_if(model.observations, [&](const StateSpace::Observation& one) {
      return one.law.is_exact() && one.law.arguments[0] == state;
    });
    if (found != model.observations.end()) columns.push_back(found->column);
  }
  return model.observations.empty() ||
                 (columns.size() == model.states.size() && columns.size() == model.observations.size())
             ? std::optional(columns)
             : std::nullopt;
}

}  // namespace

std::optional<LampertiForm> lamperti_form(const StateSpace& model, const ModelOptions& options) {
  const std::optional<std::vector<std::string>> columns = exact_columns(model);
  const auto has_time = [&](Expr formula) { return depends_on(formula, model.time); };
  const bool has_start = std::ranges::any_of(model.starts, [](const auto& start) { return start.has_value(); });
  if (!columns || has_start || !model.inputs.empty() || !model.jumps.empty() || !model.varying.empty() ||
      std::ranges::any_of(model.coefficients(), has_time))
    return std::nullopt;
  LampertiForm form{options, *columns};
  form.options.lets.clear();
  if (options.equations.empty()) return form;
  const std::optional<Expr> diffusion = common_diffusion(model);
  const std::optional<Expr> pull = !diffusion                 ? std::nullopt
                                   : model.states.size() == 1 ? model.drift.front()
                                                              : potential_of(model);
  // The fixed values are written into the formulas, and so may take a parameter out of them.
  const auto stays = [&](Expr parameter) {
    const auto places = [&](const StateSpace::Wall& wall) { return depends_on(wall.place, parameter); };
    return depends_on(*pull, parameter) || depends_on(*diffusion, parameter) ||
           std::ranges::any_of(model.walls, places);
  };
  if (!pull || !std::ranges::all_of(model.parameters, stays)) return std::nullopt;
  form.options = {.diffusion = formula_text(*diffusion, model.symbol_names()), .states = model.description.states};
  (model.states.size() == 1 ? form.options.drift : form.options.potential) = formula_text(*pull, model.symbol_names());
  for (const StateSpace::Wall& wall : model.walls) form.walls.push_back(formula_text(wall.place, model.symbol_names()));
  return form;
}

}  // namespace bridgefit
