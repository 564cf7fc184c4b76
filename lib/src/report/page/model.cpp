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

// Bytes. A longer formula is only shown as typed.
constexpr std::size_t kLongestTypeset = 600;
constexpr std::size_t kMostCurves = 7;
constexpr std::size_t kCurvePoints = 81;

std::string_view greek(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 22> kLetters{
      {{"alpha", "α"}, {"beta", "β"},  {"gamma", "γ"}, {"delta", "δ"},  {"epsilon", "ε"}, {"zeta", "ζ"},
       {"eta", "η"},   {"theta", "θ"}, {"kappa", "κ"}, {"lambda", "λ"}, {"mu", "μ"},      {"nu", "ν"},
       {"xi", "ξ"},    {"pi", "π"},    {"rho", "ρ"},   {"sigma", "σ"},  {"tau", "τ"},     {"phi", "φ"},
       {"chi", "χ"},   {"psi", "ψ"},   {"omega", "ω"}, {"iota", "ι"}}};
  const auto* found = std::find_if(kLetters.begin(), kLetters.end(), [&](auto row) { return row.first == name; });
  return found == kLetters.end() ? name : found->second;
}

// Digits at a name's end become a subscript.
Html symbol(std::string_view name) {
  const std::size_t digits = name.find_last_not_of("0123456789") + 1;
  const Html stem = element("i", greek(name.substr(0, digits)));
  return digits == name.size() ? stem : stem + element("sub", name.substr(digits));
}

// Follows the grammar of formula/parser.cpp, but keeps the order and the brackets that were typed.
class Typesetter {
 public:
  explicit Typesetter(std::string_view formula) : rest_(formula) {}

  // Up to the end, or to the bracket that closes it.
  Html sum() {
    Html whole = signed_power();
    while (!rest_.empty() && !take(")")) {
      if (take("*") || take("·") || take("×")) {
        const Html factor = signed_power();
        // Side by side, unless that could be misread.
        const bool plain =
            factor.markup().starts_with('<') || factor.markup().starts_with('(') || factor.markup().starts_with("√");
        whole += text(plain && !divided_ ? " " : " · ") + factor;
      } else if (take("/") || take("÷")) {
        whole += text("/") + signed_power();
        divided_ = true;
        continue;
      } else {
        const char* sign = take("+") ? " + " : take_minus() ? " − " : "";
        whole += text(sign) + signed_power();
      }
      divided_ = false;
    }
    divided_ = false;
    return whole;
  }

 private:
  Html signed_power(bool raised = false) {
    if (take_minus()) return text("−") + signed_power();
    if (take("+")) return text("+") + signed_power();
    const bool bracketed = take("(");
    Html base = bracketed ? sum() : operand();
    const bool has_power = take("^") || take("**");
    const bool is_root = !bracketed && base.markup().starts_with("√");
    if (bracketed ? has_power || !raised : has_power && is_root) base = text("(") + base + text(")");
    return has_power ? base + element("sup", signed_power(true)) : base;
  }

  Html operand() {
    if (rest_.empty()) return {};
    double number = 0;
    if (rest_.front() == '.' || (rest_.front() >= '0' && rest_.front() <= '9')) {
      return text(consume(std::from_chars(rest_.data(), rest_.data() + rest_.size(), number).ptr - rest_.data()));
    }
    std::size_t length = std::min(rest_.find_first_of("+-*/^() \t\n\v\f\r"), rest_.size());
    for (const char* sign : {"−", "·", "×", "÷"}) length = std::min(length, rest_.find(sign));
    const std::string_view name = consume(length);
    if (!take("(")) return symbol(name);
    if (name == "sqrt") return text("√") + element("span class=root", sum());
    return element("span", name) + text("(") + sum() + text(")");
  }

  // At least one byte, so that any text comes to an end.
  std::string_view consume(std::size_t length) {
    const std::string_view taken = rest_.substr(0, std::max<std::size_t>(length, 1));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  bool take(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\n\v\f\r"), rest_.size()));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  bool take_minus() { return take("-") || take("−"); }

  std::string_view rest_;
  bool divided_ = false;
};

// In brackets if it is a sum or a quotient, or `bare_sign` is false and it starts with a sign.
Html factor(std::string_view formula, bool bare_sign) {
  const std::size_t start = std::min(formula.find_first_not_of(' '), formula.size());
  int depth = 0;
  bool loose = false;
  for (std::size_t at = start; at < formula.size(); ++at) {
    const std::string_view rest = formula.substr(at);
    depth += static_cast<int>(rest.front() == '(') - static_cast<int>(rest.front() == ')');
    for (const char* sign : {"+", "-", "−", "/", "÷"}) {
      loose = loose || (depth == 0 && rest.starts_with(sign) && (at > start || !bare_sign));
    }
  }
  return loose ? text("[") + typeset(formula) + text("]") : typeset(formula);
}

Html differential(const Html& of) { return text("d") + of; }

Html equation(const ModelDescription& model) {
  if (model.drift.size() + model.potential.size() + model.diffusion.size() > kLongestTypeset) return {};
  Html states;
  for (const std::string& state : model.states) states += text(states.empty() ? "" : ", ") + symbol(clipped(state));
  const Html left = differential(model.states.size() > 1 ? text("(") + states + text(")") : states) + text(" = ");
  const Html right = text(" ") + differential(symbol("t")) + text(" + ") + factor(model.diffusion, false) + text(" ") +
                     differential(symbol("W"));
  if (model.potential.empty()) return element("p class=equation", left + factor(model.drift, true) + right);
  return element("p class=equation", left + text("−∇") + symbol("U") + right + Html(",<br>") + symbol("U") +
                                         text(" = ") + typeset(model.potential));
}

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

Html typeset(std::string_view formula) { return Typesetter(formula).sum(); }

std::string model_title(const ModelDescription& model) {
  return model.name.empty() ? "A typed model" : "The model " + model.name;
}

Html model_statement(const ModelDescription& model) {
  if (!is_fitted_by_bridges(model))
    return element("p class=note", engine_line(model) + '.') + equations_text(model.equations);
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
  return equation(model) + element("dl", facts) + equations_text(model.equations);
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
