#include "engines/hidden/setup.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/default_priors.hpp"

namespace bridgefit {
namespace {

void check_limits(const StateSpace& model, const Data& data) {
  if (model.states.size() > kMostHiddenStates) {
    throw InputError(
        fmt::format("the model has {} states; with noise, hidden states or a general drift the limit is {}",
                    model.states.size(), kMostHiddenStates),
        "fit fewer states together");
  }
  for (const StateSpace::Wall& wall : model.walls)
    wall.source.refuse(0, "a wall needs a state that is observed exactly in every row, with no t, input, start or vary",
                       "keep the state inside by its drift or its diffusion");
  if (!model.varying.empty() && data.series.size() < 2) {
    const Statement& source = model.varying.front().source;
    source.refuse(0, "a parameter varies by series, but the data hold one series",
                  "name the column that tells the series apart with --group");
  }
}

void add_weak_starts(StateSpace& model, const Panel& panel, const std::vector<Role>& roles) {
  for (std::size_t state = 0; state < model.states.size(); ++state) {
    if (model.starts[state] || is_pinned(model, panel, state)) continue;
    const std::string& name = model.description.states[state];
    if (roles[state].is_guessed) {
      throw InputError(fmt::format("the state {} has no start, and the data do not tell its scale", name),
                       fmt::format("add a line such as: start {0} ~ normal(0, 1), or start {0} = 0", name));
    }
    const Prior law = weak_start(roles[state], model.ranges[state]);
    StateSpace::Start start{{law.family(), {}},
                            read_statements(fmt::format("start {} ~ {}", name, law.text()), "a default start").front()};
    for (const double argument : law.arguments()) start.law.arguments.push_back(model.graph->constant(argument));
    model.statements.push_back(start.source.text);
    model.starts[state] = std::move(start);
  }
}

}  // namespace

Setup::Setup(StateSpace stated, const Data& data) : model(std::move(stated)), panel(panel_of(model, data)) {
  check_limits(model, data);
  std::vector<std::optional<Interval>> known = known_values(model, panel);
  std::ranges::transform(dynamics_of(model, known).charts, model.ranges.begin(), range_of);
  check_ranges(model, panel, data);
  std::vector<ParameterPrior> priors = given_priors(model, model.priors);
  const Roles roles = roles_of(model, panel, priors);
  add_role_priors(model, roles.parameters, priors);
  space = ParameterSpace(priors);
  describe_priors(model, space);
  add_weak_starts(model, panel, roles.states);
  shear = Shear(model, panel, space, roles.states);

  const auto adopt = [&](StateSpace candidate) {
    computed = std::move(candidate);
    known.resize(computed.states.size());
    dynamics = dynamics_of(computed, known);
    stages = stages_of(computed, dynamics, panel);
    return stages.is_linear_gaussian;
  };
  const auto is_normal = [](const StateSpace::Varying& varying) { return varying.law.family == Family::kNormal; };
  const bool may_be_states = !model.varying.empty() && std::ranges::all_of(model.varying, is_normal);
  if (!may_be_states || !adopt(with_constant_states(model))) adopt(model);
  programs.emplace(computed, dynamics, stages);
}

}  // namespace bridgefit
