#include "services/simulate_equations.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/fixed_model.hpp"
#include "paths/propagator.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

void check_starts(const StateSpace& model, const std::vector<double>& from) {
  check_all_fixed(model);
  for (const StateSpace::Wall& wall : model.walls)
    wall.source.refuse(0, "a wall needs a state that is observed exactly in every row, with no t, input, start or vary",
                       "keep the state inside by its drift or its diffusion");
  if (!from.empty()) return check_shape(model, {"--from", from});
  for (std::size_t state = 0; state < model.states.size(); ++state) {
    if (model.starts[state]) continue;
    throw InputError(fmt::format("the state {} has no start", model.description.states[state]),
                     fmt::format("give each state a value with --from, or add a line such as: start {} = 1",
                                 model.description.states[state]));
  }
}

Data design_of(const StateSpace& model, const SimulateOptions& options) {
  if (options.design) {
    const auto is_ordered = [](const Series& series) {
      return !series.times.empty() && std::isfinite(series.times.back() - series.times.front()) &&
             std::ranges::adjacent_find(series.times, std::not_fn(std::less_equal())) == series.times.end();
    };
    if (!options.design->series.empty() && std::ranges::all_of(options.design->series, is_ordered))
      return *options.design;
    throw InputError("the design has no times, or they are out of order",
                     "give each series finite times that never fall");
  }
  for (const StateSpace::Input& input : model.inputs)
    input.source.refuse(input.source.name_at, "this input has no values",
                        "give a file of times and inputs with --times");
  Data design{.series = {{}}};
  for (int step = 0; step <= options.steps; ++step) design.series.front().times.push_back(step * options.dt);
  return design;
}

// The states and the varying parameters that get a column, by their place among both.
std::vector<std::size_t> name_columns(const StateSpace& model, bool hidden, Data& data) {
  data.value_columns = model.description.observed;
  std::vector<std::size_t> shown;
  for (std::size_t index = 0; index < model.states.size() + model.varying.size(); ++index) {
    const bool is_state = index < model.states.size();
    const auto shows_it = [&](const StateSpace::Observation& one) {
      return is_state && one.law.is_exact() && one.law.arguments[0] == model.states[index];
    };
    if (!(hidden || (is_state && model.observations.empty())) || std::ranges::any_of(model.observations, shows_it))
      continue;
    std::string name = is_state ? model.description.states[index] : model.varying[index - model.states.size()].name;
    while (std::ranges::count(data.value_columns, name) > 0) name += "_hidden";
    data.value_columns.push_back(name);
    shown.push_back(index);
  }
  return shown;
}

// Fills in series that have their times; `first` numbers the first among all.
void run_paths(Propagator& paths, const std::vector<std::size_t>& shown, std::span<Series> series, std::size_t first) {
  for (std::size_t row = 0; row < series.front().times.size(); ++row) {
    if (row > 0) paths.advance();
    for (std::size_t path = 0; path < series.size(); ++path) {
      std::vector<std::vector<double>>& columns = series[path].values;
      const std::size_t observed = columns.size() - shown.size();
      const std::span<const double> states = paths.states(path);
      for (std::size_t column = 0; column < observed; ++column) columns[column].push_back(paths.observe(path, column));
      for (std::size_t i = 0; i < shown.size(); ++i)
        columns[observed + i].push_back(shown[i] < states.size() ? states[shown[i]]
                                                                 : paths.varying(path)[shown[i] - states.size()]);
      if (!paths.failure(path)) continue;
      throw RunError(fmt::format("path {}, by time {:.6g}: {}", first + path + 1, series[path].times[row],
                                 paths.failure(path)->cause),
                     "check the formulas and the fixed parameters, or ask for a shorter time");
    }
  }
}

}  // namespace

Data simulate_equations(const StateSpace& model, const SimulateOptions& options, const Monitor& monitor) {
  check_starts(model, options.from);
  const Data design = design_of(model, options);
  const std::vector<Forcing> forcing =
      forcing_of(model, design, [](std::size_t, std::size_t, std::size_t) { return true; });
  std::vector<std::optional<Interval>> known(model.states.size());
  for (std::size_t state = 0; state < options.from.size(); ++state)
    known[state] = {options.from[state], options.from[state]};
  const Propagation propagation(model, dynamics_of(model, known));

  Data data{.time_column = design.time_column,
            .time_unit = design.time_unit,
            .time_origin = design.time_origin,
            .group_columns = design.group_columns,
            .input_columns = design.input_columns};
  const std::vector<std::size_t> shown = name_columns(model, options.hidden, data);
  const auto paths = static_cast<std::size_t>(options.paths);
  double rows = 0;
  for (const Series& series : design.series) rows += static_cast<double>(series.times.size() * paths);
  require_memory(
      {{rows * sizeof(double) * static_cast<double>(1 + data.value_columns.size() + data.input_columns.size()),
        "the paths", "ask for fewer times or --paths"}});
  const bool numbers_paths = paths > 1 && !data.group_columns.empty();
  if (numbers_paths) data.group_columns.emplace_back("path");
  for (const Series& planned : design.series) {
    for (std::size_t path = 0; path < paths; ++path) {
      Series& series = data.series.emplace_back(Series{planned.times,
                                                       std::vector<std::vector<double>>(data.value_columns.size()),
                                                       {},
                                                       planned.name,
                                                       planned.key,
                                                       planned.inputs});
      if (numbers_paths) series.key.push_back(std::to_string(path + 1));
      if (paths > 1) series.name += (series.name.empty() ? "" : ", ") + std::to_string(path + 1);
    }
  }
  const std::size_t batches = (paths + Propagator::kLanes - 1) / Propagator::kLanes;
  for_each_index(design.series.size() * batches, [&](std::size_t task) {
    const std::size_t planned = task / batches;
    const std::size_t first = task % batches * Propagator::kLanes;
    Propagator propagator(propagation, forcing[planned], monitor);
    for (std::size_t path = first; path < std::min(first + Propagator::kLanes, paths); ++path)
      propagator.add({}, {}, options.from, StreamKey(*options.seed).child(planned).child(path));
    run_paths(propagator, shown, std::span(data.series).subspan(planned * paths + first, propagator.size()),
              planned * paths + first);
    monitor.report_more(propagator.size(), data.series.size());
  });
  return data;
}

}  // namespace bridgefit
