#include "services/engines.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engines/bridge/engine.hpp"
#include "engines/hidden/engine.hpp"
#include "engines/hidden/predictive.hpp"
#include "model/lamperti_form.hpp"
#include "model/shorthands.hpp"
#include "series/text.hpp"
#include "services/exact_transitions.hpp"

namespace bridgefit {
namespace {

// Whether the data are the states' columns, in their order, with every cell and one row for each time.
bool are_states(const Data& data, const std::vector<std::string>& columns) {
  const auto is_whole = [&](const Series& series) {
    const auto is_empty = [](double cell) { return std::isnan(cell); };
    return series.values.size() == columns.size() && std::ranges::adjacent_find(series.times) == series.times.end() &&
           std::ranges::none_of(series.values,
                                [&](const std::vector<double>& cells) { return std::ranges::any_of(cells, is_empty); });
  };
  return !data.series.empty() && std::ranges::all_of(data.series, is_whole) &&
         std::ranges::is_sorted(match_columns(columns, data.value_columns, columns.size(), data.source));
}

std::vector<std::string> plain_statements(const ModelOptions& options, const Data& data) try {
  std::vector<std::string> texts;
  for (const Statement& statement : statements_of(options, data.value_columns)) texts.push_back(statement.text);
  return texts;
} catch (const InputError&) {
  return {};  // the drift of a large potential may be too long to write out
}

// For a model whose states are all observed exactly.
std::unique_ptr<Engine> exact_state_engine(Sde sde, const Data& data, const FitOptions& options, const Monitor& monitor,
                                           bool samples_bridges) {
  checked(options.sampling);
  Preparation prepared = prepare(std::move(sde), Segments(data), options, monitor);
  if (std::unique_ptr<Engine> exact =
          samples_bridges ? nullptr : with_exact_transitions(prepared, data, options, monitor))
    return exact;
  return std::make_unique<BridgeEngine>(data, options, false, monitor, std::move(prepared));
}

std::unique_ptr<Engine> lamperti_engine(const StateSpace& model, const LampertiForm& form, const Data& data,
                                        FitOptions options, const Monitor& monitor) {
  const FitOptions given = options;
  options.model = form.options;
  options.priors = model.priors;
  std::unique_ptr<Engine> engine =
      exact_state_engine(make_sde(form.options, form.walls), data, options, monitor, false);
  engine->options.model = given.model;
  engine->options.priors = given.priors;
  engine->statements = model.statements;
  for (const auto& [name, value] : model.description.fixed) {
    if (!form.options.fix.contains(name)) engine->statements.push_back(fmt::format("fix {} = {}", name, value));
  }
  engine->derivations = Derivations(model, engine->model().names);
  return engine;
}

// A name that nothing declares is a parameter, also where the user meant a column or a state. In equations, a prior
// of its own shows that a parameter is meant.
void warn_of_names(Engine& engine, bool are_equations) {
  const Model& model = engine.model();
  const Data& data = engine.segments.data();
  for (std::size_t index = 0; index < model.names.size() && model.builtin == nullptr; ++index) {
    const std::string& name = model.names[index];
    if (are_equations && !engine.space().priors()[index].is_default) continue;
    const auto state = std::ranges::find(model.description.states, series::lower_case(name), series::lower_case);
    if (state != model.description.states.end()) {
      engine.warnings.push_back(
          {"names",
           fmt::format("{0} is fitted as a parameter, but the state is {1}; if you meant the state, write {1}{2}", name,
                       *state, are_equations ? "" : ", or give --state " + name)});
    } else if (std::ranges::count(data.layout.columns, name) > 0) {
      const bool is_value = std::ranges::count(data.value_columns, name) > 0;
      const std::string cure =
          is_value ? fmt::format("if you meant the state, write {}", model.description.states.front())
                   : fmt::format("to use the column, write the model as equations, with the line: input {}", name);
      engine.warnings.push_back(
          {"names", fmt::format("{} is fitted as a parameter, although a column has that name; {}", name, cure)});
    }
  }
}

std::unique_ptr<Engine> choose_engine(const Data& data, const FitOptions& options, const Monitor& monitor,
                                      bool samples_bridges) {
  if (is_plain(options.model)) {
    std::unique_ptr<Engine> engine =
        exact_state_engine(make_sde(options.model), data, options, monitor, samples_bridges);
    engine->statements = plain_statements(options.model, data);
    return engine;
  }
  StateSpace model = make_state_space(options.model, options.priors, data.value_columns);
  const std::optional<LampertiForm> form = lamperti_form(model, options.model);
  if (form && !form->columns.empty() && are_states(data, form->columns))
    return lamperti_engine(model, *form, data, options, monitor);
  return std::make_unique<HiddenEngine>(std::move(model), data, options, monitor);
}

}  // namespace

ReadOptions reading_for(const ModelOptions& model, ReadOptions options) {
  if (is_plain(model)) return options;
  const StateSpace stated = make_state_space(model);
  const std::optional<LampertiForm> form = lamperti_form(stated, model);
  // With one column and no noise, an empty cell is a row that tells nothing.
  options.sparse = options.sparse || !form || (form->columns.size() > 1 && !model.equations.empty());
  if (model.equations.empty() || stated.observations.empty()) return options;
  if (!options.value.empty() && options.value.size() != stated.observations.size()) {
    throw InputError("--value names other columns than the equations observe",
                     "leave --value out, or give one column for each observe line, in their order");
  }
  if (options.value.empty()) {
    options.value = form ? form->columns : stated.description.observed;
    options.from_equations = true;
  }
  options.inputs = stated.description.inputs;
  return options;
}

std::unique_ptr<Engine> make_engine(const Data& data, const FitOptions& options, const Callbacks& callbacks,
                                    bool samples_bridges) {
  std::unique_ptr<Engine> engine = choose_engine(data, options, Monitor(callbacks), samples_bridges);
  warn_of_names(*engine, !options.model.equations.empty());
  return engine;
}

std::unique_ptr<Predictive> predictive_of(const FitResult& result, const Monitor& monitor) {
  if (!is_fitted_by_bridges(result.model)) return hidden_predictive(result, monitor);
  return exact_state_predictive(fitted_model(result), result, monitor);
}

}  // namespace bridgefit
