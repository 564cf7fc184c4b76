#include "model/shorthands.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "model/builtin.hpp"
#include "model/sde.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

// In each, {} is the state.
constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kNoises{{
    {"normal", "normal({}, tau)"},
    {"lognormal", "lognormal(log({}), tau)"},
    {"student_t", "student_t(4, {}, tau)"},
    {"poisson", "poisson({})"},
    {"neg_binomial_2", "neg_binomial_2({}, phi)"},
}};

// In brackets if it is a sum.
std::string as_factor(const std::string& formula) {
  int depth = 0;
  for (std::size_t at = 1; at < formula.size(); ++at) {
    depth += formula[at - 1] == '(' ? 1 : formula[at - 1] == ')' ? -1 : 0;
    const bool is_sign = formula[at] == '+' || formula[at] == '-' || formula.substr(at, 3) == "−";
    if (depth == 0 && is_sign) return '(' + formula + ')';
  }
  return formula;
}

// Also checks each formula by itself, so that an error names its option.
std::vector<std::string> drifts_of(const ModelDescription& model) {
  Graph graph;
  std::map<std::string, Expr> symbols;
  SymbolNames texts;
  const NameResolver resolve = [&](const std::string& name) {
    if (!symbols.contains(name)) {
      symbols[name] = std::ranges::count(model.states, name) > 0 ? graph.new_input() : graph.new_parameter();
      texts[symbols[name].id()] = name;
    }
    return symbols[name];
  };
  const auto parse = [&](const std::string& text, std::string_view role) {
    return parse_formula(FormulaPlace{text, 0, text.size()}, role, graph, resolve);
  };
  const Expr formula =
      model.potential.empty() ? parse(model.drift, "the drift") : parse(model.potential, "the potential");
  parse(model.diffusion, "the diffusion");
  if (model.potential.empty()) return {model.drift};
  std::vector<std::string> drifts;
  drifts.reserve(model.states.size());
  for (const std::string& state : model.states)
    drifts.push_back(formula_text(-derivative(formula, resolve(state)), texts));
  return drifts;
}

std::string observed_as(const std::string& noise, const ModelDescription& model, const std::string& state) {
  if (noise.empty()) return "= " + state;
  std::vector<std::string> known;
  for (const auto& [name, law] : kNoises) {
    known.emplace_back(name);
    if (name != noise) continue;
    for (const char* added : {"tau", "phi"}) {
      if (!holds_name(law, added) ||
          !holds_name(model.drift + ' ' + model.potential + ' ' + model.diffusion + ' ' + state, added))
        continue;
      throw InputError(
          fmt::format("--noise {} adds the parameter {}, but the model already has that name", noise, added),
          "rename it in the formulas, or write the model with --equations");
    }
    return "~ " + fmt::format(fmt::runtime(law), state);
  }
  throw InputError(fmt::format("--noise has no law '{}'", noise), spelling_hint(noise, known, "laws"));
}

void append(std::vector<Statement>& statements, std::string text, const std::string& option) {
  std::ranges::replace_if(
      text, [](char letter) { return letter == '\n' || letter == '\r'; }, ' ');
  std::vector<Statement> read = read_statements(text, option);
  if (read.size() != 1) refuse_at(text, text.find(';'), option, "a second statement starts here", "give one at a time");
  statements.push_back(std::move(read.front()));
}

std::vector<Statement> statements_of_formulas(const ModelOptions& options, const std::vector<std::string>& columns) {
  const ModelDescription model = describe_options(options);
  const std::vector<std::string> drifts = drifts_of(model);
  if (!columns.empty() && columns.size() != drifts.size()) {
    throw InputError(
        fmt::format("the model has {} state(s), but {} column(s) of values were given", drifts.size(), columns.size()),
        "give --value one column for each name in --state");
  }
  std::vector<Statement> statements;
  for (std::size_t i = 0; i < drifts.size(); ++i) {
    append(statements,
           fmt::format("d{} = {} dt + {} dW{}", model.states[i], as_factor(drifts[i]), as_factor(model.diffusion),
                       drifts.size() > 1 ? std::to_string(i + 1) : ""),
           "the model");
  }
  for (std::size_t i = 0; i < drifts.size(); ++i) {
    std::string column = columns.empty() || columns[i].empty() ? model.states[i] : columns[i];
    if (columns.empty() && !options.noise.empty()) column += "_observed";
    std::ranges::replace(column, '`', '\'');
    append(statements,
           fmt::format("observe {} {}", quoted_name(column), observed_as(options.noise, model, model.states[i])),
           "--noise");
  }
  return statements;
}

}  // namespace

bool is_plain(const ModelOptions& options) {
  return options.equations.empty() && options.noise.empty() && options.vary.empty() && options.lets.empty() &&
         !holds_name(options.drift + ' ' + options.potential + ' ' + options.diffusion, "t");
}

std::vector<Statement> statements_of(const ModelOptions& options, const std::vector<std::string>& columns) {
  if (!options.equations.empty()) {
    if (!(options.name + options.drift + options.diffusion + options.potential).empty() || !options.states.empty()) {
      throw InputError("the model is given both as equations and by --model or formulas", "give the equations alone");
    }
    if (!options.noise.empty()) {
      throw InputError("--noise is for a model that is not given as equations",
                       "add a line such as: observe y ~ normal(x, tau)");
    }
  }
  std::vector<Statement> statements =
      options.equations.empty() ? statements_of_formulas(options, columns) : read_statements(options.equations);
  for (const std::string& definition : options.lets) append(statements, "let " + definition, "--let");
  return statements;
}

std::vector<Statement> vary_statement(const std::string& name, Interval range) {
  return read_statements(fmt::format(fmt::runtime(range.lower == 0 ? "vary {0} ~ lognormal(log({0}_median), {0}_log_sd)"
                                                                   : "vary {0} ~ normal({0}_mean, {0}_sd)"),
                                     name),
                         "--vary");
}

}  // namespace bridgefit
