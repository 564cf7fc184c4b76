#include "paths/forcing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "paths/segments.hpp"
#include "series/text.hpp"
#include "series/times.hpp"
#include "support/spelling.hpp"

namespace bridgefit {
namespace {

constexpr double kSecondsFrom1970To2000 = 946'684'800;

bool is_empty(double cell) { return std::isnan(cell); }

// Where a model uses one input's held value.
struct Uses {
  bool in_dynamics = false;
  bool in_start = false;
  const StateSpace::Varying* in_population = nullptr;
  std::vector<std::size_t> in_columns;
};

Uses uses_of(const StateSpace& model, Expr input) {
  const auto holds = [&](const std::vector<Expr>& formulas) {
    return std::ranges::any_of(formulas, [&](Expr formula) { return depends_on(formula, input); });
  };
  Uses uses{holds(model.coefficients())};
  for (const std::optional<StateSpace::Start>& start : model.starts)
    uses.in_start = uses.in_start || (start && holds(start->law.arguments));
  for (const StateSpace::Varying& varying : model.varying) {
    if (holds(varying.law.arguments)) uses.in_population = &varying;
  }
  for (std::size_t column = 0; column < model.observations.size(); ++column) {
    if (holds(model.observations[column].law.arguments)) uses.in_columns.push_back(column);
  }
  return uses;
}

void check_input(const StateSpace::Input& input, const Uses& uses, const Data& data, std::size_t series,
                 const std::vector<double>& cells, const IsObserved& observed) {
  const std::vector<double>& times = data.series[series].times;
  const std::size_t first = std::ranges::find_if_not(cells, is_empty) - cells.begin();
  const auto refuse = [&](std::size_t row, const std::string& cause, const std::string& hint) {
    throw InputError(fmt::format("{}: the input {} {}", name_of_observation(data, series, row), input.column, cause),
                     hint);
  };
  const auto refuse_early = [&](std::size_t row, const std::string& user) {
    refuse(row, fmt::format("has no value yet, but {} needs it", user),
           "fill in the series' first row; a value is kept until the next row that has one");
  };
  const double first_time = first < cells.size() ? times[first] : kInfinity;
  if (uses.in_dynamics && first_time > times.front() && times.back() > times.front())
    refuse_early(0, "a state's equation");
  if (uses.in_start && first_time > times.front()) refuse_early(0, "a start");
  if (uses.in_population != nullptr && first == cells.size()) refuse_early(0, uses.in_population->source.role);
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (std::isinf(cells[row])) refuse(row, "is not finite", "leave the cell empty");
    for (const std::size_t column : uses.in_columns) {
      if (times[row] < first_time && observed(series, column, row)) refuse_early(row, "an observation's law");
    }
    if (uses.in_population == nullptr || is_empty(cells[row]) || cells[row] == cells[first]) continue;
    refuse(row,
           fmt::format("is {}, but was {} before; {} needs it constant in a series", cells[row], cells[first],
                       uses.in_population->source.role),
           fmt::format("give it one value in each series, or use it outside the law of {}", uses.in_population->name));
  }
}

void add_input(Forcing& forcing, const std::vector<double>& times, const std::vector<double>& cells, bool linear) {
  forcing.cells.push_back(cells);
  std::vector<double>& values = forcing.values.emplace_back(cells);
  std::vector<double>& slopes = forcing.slopes.emplace_back(cells.size());
  std::size_t known = std::ranges::find_if_not(cells, is_empty) - cells.begin();
  std::fill_n(values.begin(), known, known < cells.size() ? cells[known] : 0);
  while (known < cells.size()) {
    const std::size_t next =
        std::find_if_not(cells.begin() + static_cast<std::ptrdiff_t>(known) + 1, cells.end(), is_empty) - cells.begin();
    const bool slants = linear && next < cells.size() && times[next] > times[known];
    const double slope = slants ? (cells[next] - cells[known]) / (times[next] - times[known]) : 0;
    for (std::size_t row = known; row < next; ++row) {
      values[row] = cells[known] + slope * (times[row] - times[known]);
      slopes[row] = slope;
    }
    known = next;
  }
}

}  // namespace

double time_offset(const Data& data) {
  return data.time_origin
             ? (*data.time_origin - kSecondsFrom1970To2000) / series::find_time_unit(data.time_unit).seconds
             : 0;
}

// The reader gives the columns in the order asked for, under the file's own spelling.
std::vector<std::size_t> match_columns(const std::vector<std::string>& wanted, const std::vector<std::string>& named,
                                       std::size_t count, const std::string& source) {
  std::vector<std::size_t> places;
  for (const std::string& name : wanted) {
    auto found = std::ranges::find(named, name);
    if (found == named.end()) found = std::ranges::find(named, series::folded(name), series::folded);
    if (found != named.end() && found - named.begin() < static_cast<std::ptrdiff_t>(count)) {
      places.push_back(found - named.begin());
    } else if (count == wanted.size() &&
               (named.size() != count || std::ranges::count(wanted, named[places.size()]) == 0)) {
      places.push_back(places.size());
    } else {
      throw InputError(
          fmt::format("the model needs the column {}, which {} lacks", name, source.empty() ? "the data" : source),
          named.empty() ? "read the data with the options of reading_for()" : spelling_hint(name, named, "columns"));
    }
  }
  return places;
}

std::vector<Forcing> forcing_of(const StateSpace& model, const Data& data, const IsObserved& observed) {
  std::vector<Forcing> all(data.series.size());
  const double offset = time_offset(data);
  for (std::size_t series = 0; series < all.size(); ++series) {
    for (const double time : data.series[series].times) all[series].times.push_back(time + offset);
  }
  const std::vector<std::size_t> places =
      match_columns(model.description.inputs, data.input_columns, data.series.front().inputs.size(), data.source);
  for (std::size_t input = 0; input < places.size(); ++input) {
    const Uses uses = uses_of(model, model.inputs[input].value);
    for (std::size_t series = 0; series < all.size(); ++series) {
      const Series& one = data.series[series];
      if (places[input] >= one.inputs.size() || one.inputs[places[input]].size() != one.times.size()) {
        throw InputError(fmt::format("series {} lacks values of the input {}", series + 1, model.inputs[input].column),
                         "give one for each time, with NaN for an empty cell");
      }
      check_input(model.inputs[input], uses, data, series, one.inputs[places[input]], observed);
      add_input(all[series], one.times, one.inputs[places[input]], model.inputs[input].linear);
    }
  }
  return all;
}

}  // namespace bridgefit
