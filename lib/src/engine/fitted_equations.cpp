#include "engine/fitted_equations.hpp"

#include <algorithm>

namespace bridgefit {

StateSpace fitted_equations(const FitResult& result) {
  const auto refuse = [] {
    throw InputError("the result lacks its equations, or its parameters are not theirs",
                     "give one from fit() or load_run()");
  };
  if (result.model.equations.empty()) refuse();
  StateSpace model = make_state_space({.equations = result.model.equations});
  if (model.names.size() != result.parameters.size()) refuse();
  for (std::size_t i = 0; i < model.names.size(); ++i) {
    const std::size_t found = std::ranges::find(model.names, result.parameters[i].name) - model.names.begin();
    if (found == model.names.size()) refuse();
    std::swap(model.names[i], model.names[found]);
    std::swap(model.parameters[i], model.parameters[found]);
    std::swap(model.parameter_ranges[i], model.parameter_ranges[found]);
  }
  if (model.description.varying != result.model.varying) refuse();
  return model;
}

std::vector<std::size_t> observed_places(const StateSpace& model, const Data& data) {
  return match_columns(model.description.observed, data.value_columns, data.series.front().values.size(), data.source);
}

std::vector<bool> stated_starts(const FitResult& result) {
  const std::vector<std::string>& states = result.model.states;
  std::vector<bool> stated(states.size());
  if (result.options.model.equations.empty()) return stated;
  for (const Statement& statement : read_statements(result.options.model.equations)) {
    const auto state = std::ranges::find(states, statement.name);
    if (statement.kind == Statement::Kind::kStart && state != states.end()) stated[state - states.begin()] = true;
  }
  return stated;
}

StateSpace given_own_parameters(StateSpace model) {
  for (const StateSpace::Varying& varying : std::exchange(model.varying, {})) {
    model.names.push_back(varying.name);
    model.parameters.push_back(varying.symbol);
    model.parameter_ranges.emplace_back();
  }
  return model;
}

}  // namespace bridgefit
