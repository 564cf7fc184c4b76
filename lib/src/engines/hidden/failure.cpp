#include "engines/hidden/failure.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "formula/scalar_program.hpp"
#include "model/factors.hpp"
#include "paths/segments.hpp"

namespace bridgefit {
namespace {

// The last place at which a series' filter was finite.
struct Place {
  std::size_t row = 0;  // that it was heading for
  Stage kind = kStart;
  std::vector<double> states;
  std::vector<double> varying;
};

std::optional<Place> first_failure(Walker& walker, const Timeline& timeline, std::size_t series) {
  const Programs& programs = walker.programs;
  walker.enter(series);
  const std::span<const double> path = walker.trace(true);
  const double* weights = walker.own(kOutputStream, 1, false);
  for (std::size_t stage = 0; stage < walker.stages(); ++stage) {
    const auto is_finite = [](double value) { return std::isfinite(value); };
    if (is_finite(weights[stage]) &&
        std::ranges::all_of(path.subspan(stage * programs.path_width() + programs.states, programs.states), is_finite))
      continue;
    Place place{0, static_cast<Stage>(timeline.kinds[timeline.first_stage(series) + stage]),
                std::vector<double>(programs.states), std::vector<double>(programs.varying.count)};
    while (timeline.stage_at(series, place.row) < timeline.first_stage(series) + stage) ++place.row;
    walker.machine.get_lane(programs.varying, 0, place.varying.data());
    Streams streams{Stream{timeline.record(timeline.first_stage(series) + stage)}};
    streams[kPathStream] = {&path[(stage > 1 ? stage - 1 : stage) * programs.path_width() + programs.states]};
    streams[kOutputStream] = {place.states.data()};
    if (place.kind != kStart) walker.machine.run(programs.to_states, streams);
    return place;
  }
  return std::nullopt;
}

std::string cause_at(const Setup& setup, const Panel::Rows& rows, const Place& place, std::vector<double> values) {
  const StateSpace& model = setup.computed;
  std::vector<Expr> symbols = model.parameters;
  const auto bind = [&](Expr symbol, double value) {
    symbols.push_back(symbol);
    values.push_back(value);
  };
  for (std::size_t i = 0; i < model.varying.size(); ++i) bind(model.varying[i].symbol, place.varying[i]);
  for (std::size_t i = 0; i < model.states.size(); ++i) bind(model.states[i], place.states[i]);
  for (std::size_t i = 0; i < model.inputs.size(); ++i) bind(model.inputs[i].value, rows.forcing.values[i][place.row]);
  bind(model.time, rows.forcing.times[place.row]);
  bind(model.gap, place.row > 0 ? rows.times[place.row] - rows.times[place.row - 1] : 0);
  const auto arguments_of = [&](const Law& law) { return ScalarProgram(symbols, law.arguments)(values); };
  const auto is_invalid = [&](const Law& law) {
    return std::isnan(law.is_exact() ? 0 * arguments_of(law)[0] : cdf_of(*law.family, arguments_of(law), 1));
  };
  const auto blame = [&](const Statement& source, const Law& law) {
    return fmt::format("in {}, `{}` gets {:.6g}", source.role, source.text, fmt::join(arguments_of(law), " and "));
  };
  for (const std::optional<StateSpace::Start>& start : model.starts) {
    if (place.row == 0 && start && is_invalid(start->law)) return blame(start->source, start->law);
  }
  std::vector<std::string> states;
  for (std::size_t i = 0; i < setup.model.states.size(); ++i)
    states.push_back(fmt::format("{} = {:.6g}", model.description.states[i], place.states[i]));
  const std::string near = fmt::format(", near {}", fmt::join(states, ", "));
  for (std::size_t column = 0; column < model.observations.size(); ++column) {
    const StateSpace::Observation& observation = model.observations[column];
    if (rows.has(column, place.row) && is_invalid(observation.law))
      return blame(observation.source, observation.law) + near;
  }
  for (std::size_t i = 0; i < setup.model.states.size() && place.row > 0; ++i) {
    for (const Expr formula : model.noise[i].empty()
                                  ? std::vector{model.drift[i]}
                                  : std::vector{model.drift[i], model.noise[i].front(), model.noise[i].back()}) {
      const double value = value_of(formula, symbols, values);
      if (!std::isfinite(value))
        return fmt::format("in the equation of {}, {} is {}{}", model.description.states[i],
                           formula_text(formula, setup.model.symbol_names()), value, near);
    }
  }
  return (place.row == 0 ? "the starts cannot give the row's values"
                         : "the states explode, leave the range of a formula, or cannot reach an exact value") +
         near;
}

}  // namespace

void refuse_density(const Setup& setup, const Data& data, Walkers& walkers, const Latents& latents,
                    std::span<const double> point) {
  std::vector<std::optional<Place>> places(latents.timeline->series());
  walkers.for_each_series(latents, point, [&](Walker& walker, std::size_t series) {
    places[series] = first_failure(walker, *latents.timeline, series);
  });
  const std::vector<double> parameters = setup.space.constrained(point);
  const std::string hint =
      "check that formula against the data's range and unit, or give other values with --init or --prior";
  const auto found = std::ranges::find_if(places, [](const std::optional<Place>& place) { return place.has_value(); });
  if (found == places.end()) {
    throw InputError(
        "no path of the states gives all observations a finite density, at " + setup.model.assignments(parameters),
        "check that each law's arguments stay in their range, or give other values with --init or --prior");
  }
  const std::size_t series = found - places.begin();
  throw InputError(fmt::format("{}: the density is not finite at any parameters that were tried; at {}, {}",
                               name_of_observation(data, series, (*found)->row), setup.model.assignments(parameters),
                               cause_at(setup, setup.panel.series[series], **found, parameters)),
                   hint);
}

}  // namespace bridgefit
