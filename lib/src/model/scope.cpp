#include "model/scope.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "support/spelling.hpp"

namespace bridgefit {

// Definitions are read when they are first used, to a depth of kDeepestDefinitions.
// NOLINTBEGIN(misc-no-recursion)
namespace {

using Kind = Statement::Kind;

constexpr std::size_t kDeepestDefinitions = 40;

}  // namespace

Scope::Scope(StateSpace& model, const std::vector<Statement>& statements, const std::map<std::string, double>& fixed,
             const std::set<std::string>& freed)
    : model_(model), fixed_(fixed), with_prior_(freed), dt_(model.graph->new_input()) {
  known_["t"] = model.time = model.graph->new_input();
  model.gap = model.graph->new_input();
  for (const Statement& statement : statements) {
    if (statement.kind == Kind::kPrior) with_prior_.insert(statement.name);
    if (statement.kind == Kind::kFix && (fixed.contains(statement.name) || freed.contains(statement.name))) continue;
    for (const Kind kind : {Kind::kState, Kind::kLet, Kind::kFix, Kind::kInput, Kind::kVary}) {
      if (statement.kind == kind) declare(statement);
    }
  }
  // Parameters that the description already lists keep its order.
  for (const ParameterDescription& parameter : std::vector(model.description.parameters)) resolve(parameter.name);
}

void Scope::declare(const Statement& statement) {
  const std::string& name = statement.name;
  const bool may_be_quoted = statement.kind == Kind::kInput && name_length(name) != name.size();
  if ((!is_free_name(name) && !may_be_quoted) || name == "dt" || is_noise(name)) {
    statement.refuse(
        statement.name_at, fmt::format("'{}' cannot be declared", name),
        "choose a name of letters and digits; t, dt, pi, the functions and names that start with dW are taken");
  }
  if (const auto [other, is_new] = declared_.emplace(name, &statement); !is_new) {
    statement.refuse(statement.name_at, fmt::format("{} is already declared, in {}", name, other->second->role),
                     "give each state, input, let, fixed and varying parameter a name of its own");
  }
  if (statement.kind != Kind::kFix && fixed_.contains(name)) {
    statement.refuse(statement.name_at, fmt::format("--fix names {}, which is no shared parameter", name),
                     "drop --fix for it");
  }
  if (statement.kind == Kind::kState) {
    if (model_.states.size() == kMostStates)
      statement.refuse(0, fmt::format("the model has more than {} states", kMostStates), "fit fewer states together");
    model_.description.states.push_back(name);
    model_.states.push_back(known_[name] = model_.graph->new_input());
  } else if (statement.kind == Kind::kInput) {
    if (model_.inputs.size() == kMostColumns)
      statement.refuse(0, fmt::format("the model has more than {} inputs", kMostColumns), "join some into one column");
    model_.inputs.push_back({name, !statement.word.empty(), known_[name] = model_.graph->new_input(), statement});
  } else if (statement.kind == Kind::kVary) {
    model_.varying.push_back({name, known_[name] = model_.graph->new_parameter(), {}, statement});
  }
}

Expr Scope::formula(const Statement& statement, std::size_t index) {
  const Statement::Part part = statement.formulas.at(index);
  const bool is_state = statement.kind == Kind::kState;
  return parse_formula(
      {statement.text, part.begin, part.end, is_state}, statement.role, *model_.graph, [&](const std::string& name) {
        if (name != "dt" && !is_noise(name)) return resolve(name);
        if (!is_state)
          throw BadName(name + " can stand only in a state's equation", "if it is a parameter, give it another name");
        return differential(name);
      });
}

Expr Scope::differential(const std::string& name) {
  if (name == "dt") return dt_;
  if (known_.contains(name)) return known_.at(name);
  if (noises_.size() == kMostNoises)
    throw BadName(fmt::format("the model has more than {} noises", kMostNoises), "join some into one");
  noise_names_.push_back(name);
  return noises_.emplace_back(known_[name] = model_.graph->new_input());
}

Expr Scope::resolve(const std::string& name) {
  if (const auto found = known_.find(name); found != known_.end()) return found->second;
  const auto declared = declared_.find(name);
  if (declared == declared_.end() && name == "gap" && !with_prior_.contains(name) && !fixed_.contains(name))
    return model_.gap;
  const Expr value = declared == declared_.end() ? new_parameter(name) : define(*declared->second);
  if (declared == declared_.end() || declared->second->kind == Kind::kFix) {
    std::vector<ParameterDescription>& listed = model_.description.parameters;
    if (std::ranges::find(listed, name, &ParameterDescription::name) == listed.end()) listed.push_back({name, {}, {}});
    if (value.is_constant()) model_.description.fixed[name] = value.node().value;
  }
  return known_[name] = value;
}

Expr Scope::define(const Statement& statement) {
  if (const auto first = std::ranges::find(open_, statement.name); first != open_.end()) {
    throw BadName(fmt::format("{} refers to itself{}{}", statement.name, first + 1 == open_.end() ? "" : ", through ",
                              fmt::join(first + 1, open_.end(), " and ")),
                  "define it from other names; for a quantity that changes, write a state's equation");
  }
  if (open_.size() == kDeepestDefinitions)
    throw BadName(fmt::format("definitions are nested more than {} deep", kDeepestDefinitions),
                  "write some of them out");
  open_.push_back(statement.name);
  const Expr value = formula(statement);
  open_.pop_back();
  if (statement.kind == Kind::kFix && !value.is_constant()) {
    statement.refuse(statement.formulas.front().begin, "this is not a number",
                     fmt::format("for a formula, write let {} = ...", statement.name));
  }
  return value;
}

Expr Scope::new_parameter(const std::string& name) {
  if (fixed_.contains(name)) return model_.graph->constant(fixed_.at(name));
  if (!is_free_name(name))
    throw BadName(fmt::format("nothing declares `{}`", name),
                  fmt::format("for a column, add the line: input {}", quoted_name(name)));
  if (closed_) {
    std::vector<std::string> names;
    names.reserve(known_.size());
    for (const auto& entry : known_) names.push_back(entry.first);
    throw BadName(name + " has no part in the model", spelling_hint(name, names, "names"));
  }
  if (model_.names.size() == kMostParameters)
    throw BadName(fmt::format("the model has more than {} free parameters", kMostParameters), "fix some");
  model_.names.push_back(name);
  return model_.parameters.emplace_back(model_.graph->new_parameter());
}

// NOLINTEND(misc-no-recursion)

}  // namespace bridgefit
