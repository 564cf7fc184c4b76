// Gives the statements their meaning.
#include <fmt/ranges.h>

#include <algorithm>

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "model/builtin.hpp"
#include "model/parameter_ranges.hpp"
#include "model/prior.hpp"
#include "model/scope.hpp"
#include "model/sde.hpp"
#include "model/shorthands.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

using Kind = Statement::Kind;

class Builder {
 public:
  Builder(StateSpace& model, const std::vector<Statement>& statements, const ModelOptions& options,
          const std::set<std::string>& with_priors)
      : model_(model),
        statements_(statements),
        overridden_(with_priors),
        scope_(model, statements, options.fix, with_priors) {
    for (const auto& entry : options.fix) overridden_.insert(entry.first);
  }

  void build() {
    if (model_.states.empty())
      throw InputError("the equations have no state", "add a line such as: dx = kappa*(mu - x) dt + sigma dW");
    model_.starts.resize(model_.states.size());
    read_dynamics();
    read_correlations();
    each(Kind::kObserve, &Builder::read_observation);
    each(Kind::kStart, &Builder::read_start);
    each(Kind::kAdd, &Builder::read_jump);
    each(Kind::kReset, &Builder::read_jump);
    each(Kind::kReflect, &Builder::read_wall);
    for (StateSpace::Varying& varying : model_.varying) read_population(varying);
    scope_.close();
    each(Kind::kLet, &Builder::read_derived);
    each(Kind::kPrior, &Builder::read_prior);
    each(Kind::kFix, &Builder::check_fixed);
    order_starts();
    for (const Statement& statement : statements_) {
      if (statement.kind != Kind::kPrior && statement.kind != Kind::kFix) model_.statements.push_back(statement.text);
    }
  }

 private:
  void each(Kind kind, void (Builder::*read)(const Statement&)) {
    for (const Statement& statement : statements_) {
      if (statement.kind == kind) (this->*read)(statement);
    }
  }

  // The formula must hold none of the symbols.
  void forbid(const Statement& statement, Expr formula, const std::vector<Expr>& symbols,
              const std::string& hint) const {
    for (const Expr symbol : symbols) {
      if (!depends_on(formula, symbol)) continue;
      statement.refuse(statement.formulas.front().begin,
                       model_.symbol_names().at(symbol.id()) + " cannot stand in this statement", hint);
    }
  }

  Expr formula(const Statement& statement, std::size_t index = 0) {
    const Expr value = scope_.formula(statement, index);
    if (statement.kind != Kind::kObserve && statement.kind != Kind::kAdd) {
      forbid(statement, value, {model_.gap},
             "gap is the time since the row before, for observe; give a parameter another name");
    }
    return value;
  }

  void read_dynamics() {
    std::vector<std::pair<const Statement*, Expr>> sides;
    for (const Statement& statement : statements_) {
      if (statement.kind == Kind::kState) sides.emplace_back(&statement, formula(statement));
    }
    std::vector<Expr> differentials = scope_.noises();
    differentials.push_back(scope_.dt());
    Replacements zeros;
    for (const Expr differential : differentials) zeros.emplace_back(differential, model_.graph->constant(0));
    for (const auto& [statement, side] : sides) {
      std::vector<Expr> row;
      for (const Expr differential : differentials) {
        if (!depends_on_any(row.emplace_back(derivative(side, differential)), differentials)) continue;
        statement->refuse(statement->formulas.front().begin,
                          "a term holds more than one differential, or one inside a function",
                          "end each term in dt or in one noise, and put + between the terms");
      }
      if (!substitute(side, zeros).is(0)) refuse_bare_term(*statement, zeros);
      model_.drift.push_back(row.back());
      row.pop_back();
      model_.noise.push_back(row);
    }
  }

  // Finds the first stretch of terms, from the left, that reads by itself and is left over without the differentials.
  [[noreturn]] void refuse_bare_term(Statement statement, const Replacements& zeros) {
    Statement::Part& part = statement.formulas.front();
    const Statement::Part whole = part;
    int depth = 0;
    for (part.end = whole.begin + 1; part.end < whole.end; ++part.end) {
      const char letter = statement.text[part.end];
      depth += statement.text[part.end - 1] == '(' ? 1 : statement.text[part.end - 1] == ')' ? -1 : 0;
      if (depth != 0 || (letter != '+' && letter != '-') ||
          std::string_view("*/^+-eE").find(statement.text[part.end - 1]) != std::string_view::npos)
        continue;
      try {
        if (!substitute(scope_.formula(statement), zeros).is(0)) break;
        part.begin = part.end;
      } catch (const InputError&) {  // the sign was not between two terms
      }
    }
    statement.refuse(statement.text.find_first_not_of(" +-", part.begin), "this term has no dt and no noise",
                     "end each term in dt or dW, and put a sum in brackets: (a - b*x) dt");
  }

  std::size_t noise_index(const Statement& statement, const std::string& name, std::size_t at) const {
    const std::vector<std::string>& names = scope_.noise_names();
    const auto found = std::ranges::find(names, name);
    if (found == names.end())
      statement.refuse(at, fmt::format("no equation has the noise '{}'", name), spelling_hint(name, names, "noises"));
    return found - names.begin();
  }

  void read_correlations() {
    const std::size_t count = scope_.noises().size();
    std::vector<std::vector<Expr>>& factor = model_.mixing;
    factor.assign(count, std::vector(count, model_.graph->constant(0)));
    std::map<std::pair<std::size_t, std::size_t>, const Statement*> given;
    for (const Statement& statement : statements_) {
      if (statement.kind != Kind::kCorr) continue;
      const std::size_t first = noise_index(statement, statement.name, statement.name_at);
      const std::size_t second = noise_index(statement, statement.word, statement.word_at);
      const std::pair place(std::max(first, second), std::min(first, second));
      if (first == second)
        statement.refuse(statement.word_at, "a noise's correlation with itself is 1", "name two different noises");
      if (!given.emplace(place, &statement).second)
        statement.refuse(0, "this correlation is already given", "keep one of the two lines");
      const Expr value = factor[place.first][place.second] = formula(statement);
      if (value.is_constant() && std::abs(value.node().value) > 1) {
        statement.refuse(statement.formulas.front().begin,
                         fmt::format("a correlation of {} is impossible", value.node().value), "give one from -1 to 1");
      }
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (factorise_row(i)) continue;
      std::prev(given.lower_bound({i + 1, 0}))
          ->second->refuse(
              0, "this correlation is impossible together with the others",
              "the correlations must make a positive semidefinite matrix; a pair that has no line counts as 0");
    }
  }

  // One row of Cholesky's factor, in place. False if constants rule it out.
  bool factorise_row(std::size_t i) {
    constexpr double kRounding = 1e-12;
    std::vector<std::vector<Expr>>& factor = model_.mixing;
    factor[i][i] = model_.graph->constant(1);
    for (std::size_t j = 0; j <= i; ++j) {
      Expr rest = factor[i][j];
      for (std::size_t k = 0; k < j; ++k) rest = rest - factor[i][k] * factor[j][k];
      if (rest.is_constant() && std::abs(rest.node().value) < kRounding) rest = model_.graph->constant(0);
      factor[i][j] = rest.is(0) ? rest : j == i ? sqrt(rest) : rest / factor[j][j];
      if (factor[i][j].is_constant() && !std::isfinite(factor[i][j].node().value)) return false;
    }
    return true;
  }

  Law law_of(const Statement& statement) {
    Law law;
    for (std::size_t i = 0; i < statement.formulas.size(); ++i) law.arguments.push_back(formula(statement, i));
    if (statement.word.empty()) return law;
    try {
      law.family = find_family(statement.word, statement.kind == Kind::kObserve);
      std::vector<std::optional<double>> numbers;
      for (const Expr argument : law.arguments)
        numbers.push_back(argument.is_constant() ? std::optional(argument.node().value) : std::nullopt);
      check_arguments(*law.family, numbers);
    } catch (const InputError& error) {
      statement.refuse(statement.word_at, error.what(), error.hint());
    }
    return law;
  }

  void read_observation(const Statement& statement) {
    const auto same = [&](const auto& other) { return other.column == statement.name; };
    if (std::ranges::any_of(model_.observations, same) || std::ranges::any_of(model_.inputs, same)) {
      statement.refuse(statement.name_at, "this column is already observed, or is an input",
                       "give each column one line");
    }
    if (model_.observations.size() == kMostColumns)
      statement.refuse(0, fmt::format("the model observes more than {} columns", kMostColumns), "fit fewer together");
    const Law& law =
        model_.observations.emplace_back(StateSpace::Observation{statement.name, law_of(statement), statement}).law;
    if (!law.is_exact()) return;
    const auto is_linear = [&](Expr state) {
      return !depends_on_any(derivative(law.arguments[0], state), model_.states);
    };
    if (depends_on_any(law.arguments[0], model_.states) && std::ranges::all_of(model_.states, is_linear)) return;
    statement.refuse(
        statement.formulas.front().begin, "what is observed exactly must be a state, or linear in the states",
        fmt::format(
            "make it a state of its own, or give it some noise: observe {} ~ normal(..., tau); the states are {}",
            quoted_name(statement.name), fmt::join(model_.description.states, ", ")));
  }

  std::size_t state_index(const Statement& statement) const {
    const std::vector<std::string>& names = model_.description.states;
    const auto found = std::ranges::find(names, statement.name);
    if (found == names.end())
      statement.refuse(statement.name_at, statement.name + " is no state",
                       spelling_hint(statement.name, names, "states"));
    return found - names.begin();
  }

  void read_start(const Statement& statement) {
    std::optional<StateSpace::Start>& start = model_.starts[state_index(statement)];
    if (start)
      statement.refuse(statement.name_at,
                       fmt::format("{} already has a start, in {}", statement.name, start->source.role),
                       "keep one of the two lines");
    start = {law_of(statement), statement};
  }

  void order_starts() const {
    const std::vector<std::size_t> order = model_.start_order();
    for (std::size_t state = 0; state < model_.states.size(); ++state) {
      if (std::ranges::find(order, state) != order.end()) continue;
      model_.starts[state]->source.refuse(0, "this start depends on itself, or on starts that depend on each other",
                                          "give one of them from parameters and numbers alone");
    }
  }

  void read_jump(const Statement& statement) {
    model_.jumps.push_back(
        {state_index(statement), statement.kind == Kind::kAdd ? std::optional(formula(statement)) : std::nullopt});
  }

  void read_wall(const Statement& statement) {
    state_index(statement);
    if (model_.states.size() > 1)
      statement.refuse(0, "a wall needs a model with one state", "keep the state inside by its drift or its diffusion");
    if (model_.walls.size() == 2)
      statement.refuse(0, "a state has at most two walls", "keep one below it and one above");
    const Expr place = model_.walls.emplace_back(StateSpace::Wall{formula(statement), statement}).place;
    if (!place.is_uniform())
      statement.refuse(statement.formulas.front().begin, "a wall cannot move",
                       "give a number, or a formula of parameters");
  }

  void read_population(StateSpace::Varying& varying) {
    varying.law = law_of(varying.source);
    std::vector<Expr> forbidden = model_.states;
    forbidden.push_back(model_.time);
    for (const StateSpace::Varying& other : model_.varying) forbidden.push_back(other.symbol);
    for (const Expr argument : varying.law.arguments) {
      forbid(varying.source, argument, forbidden,
             "a population's law may use shared parameters, and inputs that are constant in a series");
    }
    if (!std::ranges::any_of(model_.formulas(), [&](Expr formula) { return depends_on(formula, varying.symbol); })) {
      varying.source.refuse(varying.source.name_at, varying.name + " has no part in the model",
                            spelling_hint(varying.name, model_.names, "parameters"));
    }
  }

  void read_derived(const Statement& statement) {
    const Expr value = scope_.named(statement.name);
    const auto varies = [&](const StateSpace::Varying& varying) { return depends_on(value, varying.symbol); };
    if (value.is_uniform() && !value.is_constant() && std::ranges::none_of(model_.varying, varies))
      model_.derived.push_back({statement.name, value});
  }

  void require_parameter(const Statement& statement) const {
    std::vector<std::string> names;
    for (const ParameterDescription& parameter : model_.description.parameters) names.push_back(parameter.name);
    if (std::ranges::find(model_.varying, statement.name, &StateSpace::Varying::name) != model_.varying.end()) {
      statement.refuse(statement.name_at, statement.name + " varies by series, so its law is that of vary",
                       "give priors to the parameters of that law");
    }
    if (std::ranges::count(names, statement.name) > 0) return;
    statement.refuse(statement.name_at, statement.name + " is no parameter of the model",
                     spelling_hint(statement.name, names, "parameters"));
  }

  void check_fixed(const Statement& statement) { require_parameter(statement); }

  void read_prior(const Statement& statement) {
    require_parameter(statement);
    if (!has_prior_.insert(statement.name).second)
      statement.refuse(statement.name_at, statement.name + " already has a prior", "keep one of the two lines");
    if (overridden_.contains(statement.name)) return;
    if (model_.description.fixed.contains(statement.name))
      statement.refuse(statement.name_at, statement.name + " is fixed", "keep either its prior or its fixed value");
    const Law law = law_of(statement);
    std::vector<std::string> arguments;
    for (const Expr argument : law.arguments) {
      if (!argument.is_constant() &&
          (law.family != Family::kLognormal || !arguments.empty() || !argument.is_uniform())) {
        statement.refuse(statement.formulas[arguments.size()].begin, "a prior's arguments must be numbers",
                         "for a parameter that each series draws from a law, write vary");
      }
      arguments.push_back(formula_text(argument, model_.symbol_names()));
    }
    model_.priors.push_back(fmt::format("{} ~ {}({})", statement.name, statement.word, fmt::join(arguments, ", ")));
  }

  StateSpace& model_;
  const std::vector<Statement>& statements_;
  std::set<std::string> overridden_;  // by --prior or --fix
  std::set<std::string> has_prior_;
  Scope scope_;
};

StateSpace built(const std::vector<Statement>& statements, const ModelOptions& options,
                 const std::set<std::string>& with_priors) {
  StateSpace model;
  model.graph = std::make_shared<Graph>();
  if (!options.name.empty()) {
    model.builtin = &builtin_model(options.name);
    model.description = describe_options(options);
    model.description.states.clear();
    model.description.drift = model.description.diffusion = {};
    std::erase_if(model.description.parameters, [&](const ParameterDescription& parameter) {
      return std::ranges::any_of(
          statements, [&](const Statement& one) { return one.kind == Kind::kVary && one.name == parameter.name; });
    });
  }
  Builder(model, statements, options, with_priors).build();
  for (std::size_t i = 0; i < model.names.size(); ++i)
    model.parameter_ranges.push_back(range_by_use(model, model.names[i], model.parameters[i]));
  model.ranges.resize(model.states.size());
  return model;
}

}  // namespace

StateSpace make_state_space(const ModelOptions& options, const std::vector<std::string>& priors,
                            const std::vector<std::string>& columns) {
  std::set<std::string> with_priors;
  for (const std::string& prior : priors) with_priors.insert(prior_name(prior));
  std::vector<Statement> statements = statements_of(options, columns);
  StateSpace model = built(statements, options, with_priors);
  for (const std::string& name : options.vary) {
    std::erase_if(statements, [&](const Statement& one) { return one.kind == Kind::kPrior && one.name == name; });
    statements.push_back(vary_statement(name, model.parameter_ranges[model.parameter_index(name, "--vary")]).front());
  }
  if (!options.vary.empty()) model = built(statements, options, with_priors);
  for (const auto& [name, value] : options.fix) {
    if (!model.description.fixed.contains(name)) model.parameter_index(name, "--fix");
    if (!std::isfinite(value)) throw InputError(fmt::format("{} is fixed at {}", name, value), "give a finite number");
  }
  model.priors.insert(model.priors.end(), priors.begin(), priors.end());
  for (const StateSpace::Observation& observation : model.observations)
    model.description.observed.push_back(observation.column);
  for (const StateSpace::Input& input : model.inputs) model.description.inputs.push_back(input.column);
  for (const StateSpace::Varying& varying : model.varying) model.description.varying.push_back(varying.name);
  return model;
}

}  // namespace bridgefit
