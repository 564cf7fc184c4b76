#include "engines/hidden/shear.hpp"

#include <algorithm>

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "support/statistics.hpp"

namespace bridgefit {

Shear::Shear(const StateSpace& model, const Panel& panel, ParameterSpace space, const std::vector<Role>& states)
    : space_(std::move(space)), parameters_(space_.size()) {
  Graph& graph = *model.graph;
  const Forcing& forcing = panel.series.front().forcing;
  Replacements centre{{model.time, graph.constant(mean_of(forcing.times))}};
  for (std::size_t i = 0; i < model.inputs.size(); ++i)
    centre.emplace_back(model.inputs[i].value, graph.constant(mean_of(forcing.values[i])));
  for (std::size_t i = 0; i < model.states.size(); ++i)
    centre.emplace_back(model.states[i], graph.constant(states[i].centre));
  std::vector<Expr> bounded;
  std::vector<Expr> varying;
  for (std::size_t i = 0; i < space_.size(); ++i) {
    if (space_.is_bounded(i)) bounded.push_back(model.parameters[i]);
  }
  for (const StateSpace::Varying& own : model.varying) varying.push_back(own.symbol);

  std::vector<Expr> rests;
  Replacements zeros;
  for (std::size_t state = 0; state < model.states.size(); ++state) {
    const Expr drift = substitute(model.drift[state], centre);
    if (states[state].kind != Role::Kind::kLocation || !depends_on_any(drift, bounded) ||
        depends_on_any(drift, varying))
      continue;
    for (std::size_t i = 0; i < space_.size(); ++i) {
      const Expr slope = derivative(model.drift[state], model.parameters[i]);
      if (space_.is_bounded(i) || !slope.is_constant() || slope.is(0) || std::ranges::count(intercepts_, i) > 0)
        continue;
      intercepts_.push_back(i);
      rests.push_back(drift / slope);
      zeros.emplace_back(model.parameters[i], graph.constant(0));
      break;
    }
  }
  for (Expr& rest : rests) rest = substitute(rest, zeros);
  rests_ = ScalarProgram(model.parameters, rests);
  slots_ = rests_.initial_slots();
}

void Shear::operator()(std::span<double> point, double sign) {
  if (is_identity()) return;
  space_.constrain(point, parameters_);
  rests_.forward(parameters_, slots_);
  for (std::size_t i = 0; i < intercepts_.size(); ++i) {
    const double rest = slots_[rests_.slot_of(i)];
    if (std::isfinite(rest)) point[intercepts_[i]] += sign * rest;
  }
}

std::vector<double> Shear::undone(std::vector<double> point) {
  (*this)(point, 1);
  return point;
}

}  // namespace bridgefit
