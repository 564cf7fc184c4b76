#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bridgefit/model.hpp"
#include "formula/graph.hpp"
#include "support/interval.hpp"

namespace bridgefit {

struct BuiltinModel;

inline constexpr std::size_t kMostStates = 64;
inline constexpr std::size_t kMostParameters = 100;

// What every engine knows of a model, as formulas in which the fixed parameters are constants.
struct Model {
  std::shared_ptr<Graph> graph;
  ModelDescription description;
  const BuiltinModel* builtin = nullptr;

  std::vector<std::string> names;  // of the free parameters
  std::vector<Expr> parameters;
  std::vector<Interval> parameter_ranges;

  std::vector<Expr> states;
  std::vector<Interval> ranges;  // as far as they do not depend on the parameters; see range.hpp
  std::vector<Expr> drift;

  // "the model cir" or "this model", for messages.
  std::string title() const;
  // The index of a free parameter. `use` names what asks for it: "--prior". Throws InputError.
  std::size_t parameter_index(const std::string& name, const std::string& use) const;
  // "kappa = 1.2, mu = 3", for messages.
  std::string assignments(std::span<const double> values) const;
};

}  // namespace bridgefit
