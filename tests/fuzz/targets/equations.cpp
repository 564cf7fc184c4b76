#include "fuzz/targets.hpp"
#include "paths/dynamics.hpp"

namespace bridgefit::fuzz {

// Takes a model as far as its dynamics in their charts.
void read_equations(std::string_view input) {
  const StateSpace model = make_state_space({.equations = std::string(input)});
  const Dynamics dynamics = dynamics_of(model, std::vector<std::optional<Interval>>(model.states.size()));
  require(dynamics.drift.size() == model.states.size(), "each state has a drift");
  try {
    const StateSpace again = make_state_space({.equations = whole_equations(model.statements, model.description)});
    require(again.names == model.names && again.statements == model.statements, "the printed model is the same");
  } catch (const InputError&) {
    require(false, "the printed model reads back");
  }
}

}  // namespace bridgefit::fuzz
