#pragma once

#include "formula/scalar_program.hpp"
#include "model/state_space.hpp"

namespace bridgefit {

// A model's derived quantities, compiled.
struct Derivations {
  Derivations() = default;
  // `order` names the free parameters as the program is to take them.
  Derivations(const StateSpace& model, const std::vector<std::string>& order) {
    std::vector<Expr> parameters;
    parameters.reserve(order.size());
    for (const std::string& name : order) parameters.push_back(model.parameters[model.parameter_index(name, "let")]);
    std::vector<Expr> formulas;
    for (const StateSpace::Derived& derived : model.derived) {
      names.push_back(derived.name);
      formulas.push_back(derived.formula);
    }
    program = ScalarProgram(parameters, formulas);
  }

  std::vector<std::string> names;
  ScalarProgram program;
};

}  // namespace bridgefit
