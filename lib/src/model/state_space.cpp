#include "model/state_space.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formula/algebra.hpp"
#include "model/sde.hpp"

namespace bridgefit {

std::vector<std::vector<Expr>> StateSpace::independent_noise() const {
  std::vector<std::vector<Expr>> mixed(noise.size(), std::vector(mixing.size(), graph->constant(0)));
  for (std::size_t state = 0; state < noise.size(); ++state) {
    for (std::size_t written = 0; written < mixing.size(); ++written) {
      for (std::size_t j = 0; j <= written; ++j)
        mixed[state][j] = mixed[state][j] + noise[state][written] * mixing[written][j];
    }
  }
  return mixed;
}

std::vector<Expr> StateSpace::coefficients() const {
  std::vector<Expr> all = drift;
  for (const std::vector<Expr>& row : independent_noise()) all.insert(all.end(), row.begin(), row.end());
  return all;
}

std::vector<Expr> StateSpace::formulas() const {
  std::vector<Expr> all = coefficients();
  const auto add = [&](const Law& law) { all.insert(all.end(), law.arguments.begin(), law.arguments.end()); };
  for (const Observation& observation : observations) add(observation.law);
  for (const std::optional<Start>& start : starts) {
    if (start) add(start->law);
  }
  for (const Jump& jump : jumps) {
    if (jump.amount) all.push_back(*jump.amount);
  }
  for (const Wall& wall : walls) all.push_back(wall.place);
  return all;
}

std::vector<std::size_t> StateSpace::start_order() const {
  std::vector<std::size_t> order;
  std::vector<Expr> waiting = states;
  for (std::size_t before = 0; before != waiting.size();) {
    before = waiting.size();
    for (std::size_t state = 0; state < states.size(); ++state) {
      const auto waits = [&](Expr argument) { return depends_on_any(argument, waiting); };
      if (starts[state] && std::ranges::any_of(starts[state]->law.arguments, waits)) continue;
      if (std::erase(waiting, states[state]) > 0) order.push_back(state);
    }
  }
  return order;
}

bool StateSpace::needs_gap(std::size_t column) const {
  return std::ranges::any_of(observations[column].law.arguments,
                             [&](Expr formula) { return depends_on(formula, gap); });
}

std::vector<Expr> StateSpace::symbols() const {
  std::vector<Expr> all = parameters;
  for (const Varying& own : varying) all.push_back(own.symbol);
  all.insert(all.end(), states.begin(), states.end());
  for (const Input& input : inputs) all.push_back(input.value);
  all.insert(all.end(), {time, gap});
  return all;
}

SymbolNames StateSpace::symbol_names() const {
  SymbolNames found{{time.id(), "t"}, {gap.id(), "gap"}};
  for (std::size_t i = 0; i < parameters.size(); ++i) found[parameters[i].id()] = names[i];
  for (std::size_t i = 0; i < states.size(); ++i) found[states[i].id()] = description.states[i];
  for (const Input& input : inputs) found[input.value.id()] = quoted_name(input.column);
  for (const Varying& one : varying) found[one.symbol.id()] = one.name;
  return found;
}

StateSpace state_space_of(const Sde& sde) {
  const Sde copy = sde.cloned();
  StateSpace model{copy};
  model.time = model.graph->new_input();
  model.gap = model.graph->new_input();
  model.starts.resize(copy.states.size());
  for (const Expr wall : copy.walls) model.walls.push_back({wall});
  for (std::size_t state = 0; state < copy.states.size(); ++state) {
    model.noise.emplace_back(copy.states.size(), model.graph->constant(0))[state] = copy.diffusion;
    model.mixing.emplace_back(copy.states.size(), model.graph->constant(0))[state] = model.graph->constant(1);
    model.observations.push_back({copy.description.states[state], {std::nullopt, {copy.states[state]}}});
  }
  return model;
}

std::string whole_equations(const std::vector<std::string>& statements, const ModelDescription& description) {
  std::string text;
  for (const std::string& statement : statements) text += statement + '\n';
  for (const auto& [name, value] : description.fixed) text += fmt::format("fix {} = {}\n", name, value);
  for (const ParameterDescription& parameter : description.parameters) {
    if (!parameter.prior.empty()) text += fmt::format("prior {} ~ {}\n", parameter.name, parameter.prior);
  }
  return text;
}

bool depends_on_any(Expr formula, const std::vector<Expr>& symbols) {
  return std::ranges::any_of(parts_of({formula}), [&](Expr part) {
    return arity(part.op()) == 0 && std::ranges::find(symbols, part) != symbols.end();
  });
}

}  // namespace bridgefit
