#include "engine/panel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "formula/scalar_program.hpp"
#include "model/range.hpp"
#include "paths/segments.hpp"

namespace bridgefit {
namespace {

[[noreturn]] void refuse_row(const Data& data, std::size_t series, std::size_t row, const std::string& cause,
                             const std::string& hint) {
  throw InputError(name_of_observation(data, series, row) + ": " + cause, hint);
}

void check_times(const Data& data, std::size_t index) {
  const Series& series = data.series[index];
  if (series.times.empty()) throw InputError(fmt::format("series {} has no rows", index + 1), "leave it out");
  for (const std::vector<double>& values : series.values) {
    if (values.size() == series.times.size() && series.values.size() == data.series.front().values.size()) continue;
    throw InputError(fmt::format("a series has {} times but {} values", series.times.size(), values.size()),
                     "give each column one value for each time, with NaN for an empty cell");
  }
  for (std::size_t row = 0; row < series.times.size(); ++row) {
    if (!std::isfinite(series.times[row])) refuse_row(data, index, row, "the time is not finite", "leave the row out");
    if (row > 0 && series.times[row] < series.times[row - 1])
      refuse_row(data, index, row, "the time is earlier than the one before", "sort the series by time");
  }
}

// What is wrong with a value under a law, and the cure.
std::optional<std::pair<std::string, std::string>> objection(const Law& law, double value) {
  if (std::isinf(value)) return {{"is not finite", "leave the cell empty"}};
  if (law.is_exact()) return std::nullopt;
  const Signature& signature = signature_of(*law.family);
  if (signature.is_count) {
    if (value == std::floor(value) && value >= 0 && value <= signature.support.upper) return std::nullopt;
    return {{fmt::format("is {}, but {} gives {}", value, signature.name,
                         law.family == Family::kBernoulli ? "0 or 1" : "whole counts from 0 on"),
             "correct the cell, name its code with --missing, or take a law such as normal or lognormal"}};
  }
  if (signature.support.surrounds(value) || (value == 0 && law.family == Family::kExponential)) return std::nullopt;
  return {{fmt::format("is {}, but {} gives values {}", value, signature.name, describe(signature.support)),
           "correct the cell, leave it empty, or take a law such as normal"}};
}

// A binomial law's trials, where they come from numbers and inputs alone.
void check_trials(const StateSpace& model, std::size_t column, const Panel& panel, const Data& data) {
  const Law& law = model.observations[column].law;
  std::vector<Expr> inputs;
  for (const StateSpace::Input& input : model.inputs) inputs.push_back(input.value);
  const auto is_known = [&](Expr part) {
    return arity(part.op()) > 0 || part.is_constant() || std::ranges::count(inputs, part) > 0;
  };
  if (law.family != Family::kBinomial || !std::ranges::all_of(parts_of({law.arguments[0]}), is_known)) return;
  const ScalarProgram program(inputs, {law.arguments[0]});
  std::vector<double> values(inputs.size());
  for (std::size_t series = 0; series < panel.series.size(); ++series) {
    const Panel::Rows& rows = panel.series[series];
    for (std::size_t row = 0; row < rows.size(); ++row) {
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = rows.forcing.values[i][row];
      const double trials = program(values).front();
      if (!rows.has(column, row) || (rows.cells[column][row] <= trials && trials == std::floor(trials))) continue;
      refuse_row(
          data, series, row,
          fmt::format("{} is {} out of {} trials", model.observations[column].column, rows.cells[column][row], trials),
          "give a whole number of trials, no smaller than the count");
    }
  }
}

// The state cannot move between rows of one time, so an exact value belongs to the first of them.
void gather_exact_cells(const StateSpace& model, std::size_t column, Panel::Rows& rows, const Data& data,
                        std::size_t series) {
  std::vector<double>& cells = rows.cells[column];
  const std::string& name = model.observations[column].column;
  for (std::size_t row = 1, first = 0; row < rows.size(); ++row) {
    if (rows.times[row] > rows.times[first]) first = row;
    if (first == row || !rows.has(column, row)) continue;
    const auto moves_it = [&](const StateSpace::Jump& jump) {
      return depends_on(model.observations[column].law.arguments[0], model.states[jump.state]);
    };
    if (rows.has(column, first) || std::ranges::any_of(model.jumps, moves_it)) {
      refuse_row(data, series, row, fmt::format("{} is observed exactly, but an earlier row has the same time", name),
                 "keep one row for each time, tell series apart with --group, or give the column a law for repeated "
                 "measurements");
    }
    std::swap(cells[first], cells[row]);
  }
}

void check_column(const StateSpace& model, std::size_t column, Panel& panel, const Data& data) {
  const StateSpace::Observation& observation = model.observations[column];
  const bool needs_gap = model.needs_gap(column);
  for (std::size_t series = 0; series < panel.series.size(); ++series) {
    Panel::Rows& rows = panel.series[series];
    if (needs_gap) rows.cells[column].front() = kNaN;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (!rows.has(column, row)) continue;
      if (const auto fault = objection(observation.law, rows.cells[column][row]))
        refuse_row(data, series, row, observation.column + ' ' + fault->first, fault->second);
      if (needs_gap && rows.times[row] == rows.times[row - 1]) {
        refuse_row(data, series, row,
                   fmt::format("{} uses gap, but no time has passed before this value", observation.source.role),
                   "keep one row for each time");
      }
    }
    if (observation.law.is_exact()) gather_exact_cells(model, column, rows, data, series);
  }
  if (panel.values(column).empty()) {
    throw InputError(fmt::format("{}: the column {} has no value", data.source.empty() ? "the data" : data.source,
                                 observation.column),
                     "drop its line from the equations");
  }
  check_trials(model, column, panel, data);
}

}  // namespace

std::size_t Panel::rows() const {
  return std::accumulate(series.begin(), series.end(), std::size_t{0},
                         [](std::size_t sum, const Rows& one) { return sum + one.size(); });
}

std::vector<double> Panel::values(std::size_t column) const {
  std::vector<double> all;
  for (const Rows& one : series)
    std::ranges::copy_if(one.cells[column], std::back_inserter(all), [](double cell) { return !std::isnan(cell); });
  return all;
}

Panel Panel::head(std::size_t most_rows) const {
  constexpr std::size_t kSeriesToShare = 8;
  const std::size_t longest = most_rows / std::min(series.size(), kSeriesToShare);
  Panel part;
  for (std::size_t taken = 0; part.series.size() < series.size() && taken < most_rows;) {
    Rows& rows = part.series.emplace_back(series[part.series.size()]);
    // The other members may run on, since they are read by row.
    rows.times.resize(std::min(rows.size(), longest));
    taken += rows.size();
  }
  return part;
}

Panel panel_of(const StateSpace& model, const Data& data) {
  if (model.observations.empty())
    throw InputError("the equations observe no column",
                     "add a line such as: observe y = x, or observe y ~ normal(x, tau)");
  if (data.series.empty()) throw InputError("the data hold no series", "give times and values");
  for (std::size_t series = 0; series < data.series.size(); ++series) check_times(data, series);
  const std::vector<std::size_t> places =
      match_columns(model.description.observed, data.value_columns, data.series.front().values.size(), data.source);
  Panel panel;
  for (const Series& series : data.series) {
    Panel::Rows& rows = panel.series.emplace_back(Panel::Rows{series.times});
    for (const std::size_t place : places) rows.cells.push_back(series.values.at(place));
  }
  std::vector<Forcing> forcing = forcing_of(model, data, [&](std::size_t series, std::size_t column, std::size_t row) {
    return panel.series[series].has(column, row);
  });
  for (std::size_t series = 0; series < forcing.size(); ++series)
    panel.series[series].forcing = std::move(forcing[series]);
  for (std::size_t column = 0; column < places.size(); ++column) check_column(model, column, panel, data);
  return panel;
}

Panel exact_panel(const Data& data) {
  Panel panel;
  for (const Series& series : data.series) {
    if (!series.times.empty()) panel.series.push_back({series.times, series.values, {series.times}});
  }
  return panel;
}

std::optional<std::size_t> state_named(const StateSpace& model, Expr formula) {
  const auto found = std::ranges::find(model.states, formula.op() == Op::kLog ? formula.first() : formula);
  return found == model.states.end() ? std::nullopt : std::optional<std::size_t>(found - model.states.begin());
}

Expr location_of(const Law& law) {
  const Expr first = law.arguments.front();
  const Expr last = law.arguments.back();
  if (law.is_exact()) return first;
  switch (*law.family) {
    case Family::kStudentT:
      return law.arguments[1];
    case Family::kBinomial:
      return last;
    case Family::kGamma:
      return first / last;
    case Family::kInvGamma:
      return last / first;
    case Family::kExponential:
      return 1 / first;
    case Family::kBeta:
      return first / (first + last);
    case Family::kUniform:
      return (first + last) / 2;
    default:
      return first;
  }
}

std::optional<std::size_t> shown_state(const StateSpace& model, const Law& law) {
  const Expr location = location_of(law);
  const bool is_fitting =
      law.family != Family::kBinomial && (location.op() == Op::kLog) == (law.family == Family::kLognormal);
  return is_fitting ? state_named(model, location) : std::nullopt;
}

std::vector<std::optional<Interval>> known_values(const StateSpace& model, const Panel& panel) {
  std::vector<std::optional<Interval>> known(model.states.size());
  for (std::size_t column = 0; column < model.observations.size(); ++column) {
    const Law& law = model.observations[column].law;
    const auto state = std::ranges::find(model.states, location_of(law));
    if (state == model.states.end() || (!law.is_exact() && std::isfinite(signature_of(*law.family).support.lower)))
      continue;
    const std::vector<double> values = panel.values(column);
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
    known[state - model.states.begin()] =
        law.is_exact() ? Interval{std::ranges::min(values), std::ranges::max(values)} : Interval{mean, mean};
  }
  return known;
}

void check_ranges(const StateSpace& model, const Panel& panel, const Data& data) {
  for (std::size_t column = 0; column < model.observations.size(); ++column) {
    const StateSpace::Observation& observation = model.observations[column];
    const std::optional<std::size_t> state =
        observation.law.is_exact() ? state_named(model, observation.law.arguments[0]) : std::nullopt;
    for (std::size_t series = 0; state && series < panel.series.size(); ++series) {
      const std::vector<double>& cells = panel.series[series].cells[column];
      for (std::size_t row = 0; row < cells.size(); ++row) {
        if (!std::isnan(cells[row]) && !model.ranges[*state].surrounds(cells[row])) {
          refuse_row(data, series, row,
                     fmt::format("{} is {}, but {} takes values {}", observation.column, cells[row],
                                 model.description.states[*state], describe(model.ranges[*state])),
                     "at the range's end the noise is 0 or a formula is undefined; give the column a law such as "
                     "normal(x, tau), or shift the state in the noise, as in sqrt(x + c)");
        }
        const std::optional<StateSpace::Start>& start = model.starts[*state];
        if (row > 0 || std::isnan(cells[row]) || !start || !start->law.is_exact() ||
            start->law.arguments[0].is(cells[row]))
          continue;
        refuse_row(
            data, series, row,
            fmt::format("{} is exactly {}, but {} sets it too", observation.column, cells[row], start->source.role),
            "drop that start, or leave the cell empty");
      }
    }
  }
}

}  // namespace bridgefit
