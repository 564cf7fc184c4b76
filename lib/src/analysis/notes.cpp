#include "analysis/notes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/advice.hpp"
#include "engine/fitted_equations.hpp"
#include "engine/fitted_model.hpp"
#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "formula/parser.hpp"
#include "formula/scalar_program.hpp"
#include "series/times.hpp"
#include "support/calendar.hpp"
#include "support/statistics.hpp"

namespace bridgefit {

void note_weekdays(FitResult& result) {
  constexpr std::size_t kLeastWeekends = 3;
  const Data& data = result.data;
  if (!data.time_origin || data.time_unit.empty()) return;
  const double unit = series::find_time_unit(data.time_unit).seconds;
  std::size_t next_days = 0;
  std::size_t weekends = 0;
  std::size_t gaps = 0;
  for (const Series& series : data.series) {
    double before = kNaN;
    for (std::size_t row = 0; row < series.times.size(); ++row) {
      if (!has_value(series, row)) continue;
      const double day = std::floor(std::round(*data.time_origin + series.times[row] * unit) / kDay);
      const std::chrono::weekday weekday(std::chrono::sys_days(std::chrono::days(static_cast<int>(day))));
      if (weekday == std::chrono::Saturday || weekday == std::chrono::Sunday) return;
      next_days += day == before + 1 ? 1 : 0;
      weekends += day == before + 3 && weekday == std::chrono::Monday ? 1 : 0;
      ++gaps;
      before = day;
    }
  }
  if (weekends < kLeastWeekends || 2 * next_days < gaps) return;
  result.notes.push_back({"weekdays",
                          "the rows are weekdays, but the time is the calendar's, so a weekend counts as three days "
                          "of movement; markets move about as much over a weekend as over one day"});
  if (!holds_name(result.model.equations, "t")) result.advice.push_back(in_trading_time(result));
}

void note_falling_paths(FitResult& result) try {
  if (result.model.states.size() != 1 || result.model.equations.empty() || !result.model.varying.empty()) return;
  const StateSpace model = fitted_equations(result);
  const Expr growth = model.drift.front() / model.states.front();
  Expr variance = model.graph->constant(0);
  const std::vector<Expr> noises = model.independent_noise().front();
  for (const Expr noise : noises) variance = variance + square(noise / model.states.front());
  if (!growth.is_uniform() || !variance.is_uniform()) return;
  Values medians;
  for (const ParameterResult& parameter : result.parameters) medians.push_back(parameter.summary.q50);
  const Values rates = ScalarProgram(model.parameters, {growth, growth - variance / 2})(medians);
  if (!(rates[0] > 0 && rates[1] < 0)) return;
  result.notes.push_back(
      {"falling_paths",
       fmt::format("the mean grows at the rate {:.3g}, but a typical path falls: its logarithm changes "
                   "at that rate less half the squared volatility, {:.3g}",
                   rates[0], rates[1])});
} catch (const InputError&) {
  // Some typed formulas cannot be written as equations, since a parameter has a reserved name.
}

}  // namespace bridgefit
