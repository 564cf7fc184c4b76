#include "analysis/future.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "analysis/forecast_times.hpp"
#include "engine/fitted_equations.hpp"
#include "engine/fitted_model.hpp"
#include "formula/parser.hpp"
#include "series/read.hpp"
#include "series/text.hpp"
#include "series/times.hpp"
#include "support/printable.hpp"
#include "support/spelling.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// As a share of the horizon. Times that differ by less are one.
constexpr double kSameTime = 1e-9;

std::vector<std::string> typed(const FitResult& result, const std::string& option) {
  const auto found = result.typed_options.find(option);
  return found == result.typed_options.end() ? std::vector<std::string>() : found->second;
}

std::optional<double> fixed_step(const FitResult& result) {
  const std::vector<std::string> given = typed(result, "dt");
  return given.empty() ? std::nullopt : std::optional(evaluate_constant(given.front()));
}

std::optional<std::size_t> place_among(const std::vector<std::string>& names, const std::string& name) {
  const auto found = std::ranges::find(names, series::folded(name), series::folded);
  return found == names.end() ? std::nullopt : std::optional<std::size_t>(found - names.begin());
}

// Lays out one series' rows.
class Planner {
 public:
  // `given` is its part of the future, if any.
  Planner(const FitResult& result, const ForecastOptions& settings, std::optional<std::size_t> known,
          const Series* given)
      : result_(result), data_(result.data), settings_(settings), known_(known), given_(given) {
    const Series& like = data_.series[known.value_or(0)];
    if (given != nullptr) given_times_ = times_on_data_scale(like.times.back());
    if (known) {
      rows_ = {.times = like.times, .lines = like.lines, .inputs = like.inputs};
    } else {
      rows_ = {.times = {given != nullptr ? given_times_.front() : like.times.front()}};
      rows_.inputs.assign(result.model.inputs.size(), {kNaN});
    }
    rows_.lines.resize(rows_.times.size());
    first_row_ = rows_.times.size() - 1;
    start_ = rows_.times.back();
    if (given != nullptr) {
      for (const std::string& name : input_names(result))
        sources_.push_back(place_among(settings.future->input_columns, name));
    }
  }

  PlannedSeries plan(std::string name) {
    horizon_ = settings_.horizon > 0 ? settings_.horizon : given_ != nullptr ? given_times_.back() - start_ : 0;
    if (!(horizon_ > 0)) {
      throw InputError(fmt::format("{} has no row after the last of {}", settings_.future->source,
                                   name.empty() ? "the data" : "the series " + name),
                       "give later times there, or a --horizon");
    }
    // The series' own spacing, from the forecast's start on.
    Series spaced{data_.series[known_.value_or(0)].times};
    spaced.times.erase(std::unique(spaced.times.begin(), spaced.times.end()), spaced.times.end());
    const double shift = start_ - spaced.times.back();
    for (double& time : spaced.times) time += shift;
    ForecastTimes even = forecast_times(data_, spaced, horizon_, settings_.steps, counts_rows());
    ahead_ = {0};
    merge(even.ahead);
    PlannedSeries planned{std::move(name),
                          {.first_row = first_row_, .series = known_},
                          given_ == nullptr ? std::move(even.dates) : dates_of(data_, start_, ahead_)};
    for (std::size_t time = 1; time < ahead_.size(); ++time)
      planned.course.gaps.push_back(ahead_[time] - ahead_[time - 1]);
    planned.course.rows = {.series = {std::move(rows_)},
                           .source = settings_.future ? settings_.future->source : "the forecast",
                           .time_unit = data_.time_unit,
                           .time_origin = data_.time_origin,
                           .input_columns = input_names(result_)};
    return planned;
  }

 private:
  // Whether the model acts at each row, so that their spacing is part of it.
  bool counts_rows() const {
    return !is_fitted_by_bridges(result_.model) &&
           (holds_name(result_.model.equations, "reset") || holds_name(result_.model.equations, "gap"));
  }

  Values times_on_data_scale(double last) const {
    const Data& future = *settings_.future;
    Values times = given_->times;
    if (times.empty() || !std::ranges::is_sorted(times) || !std::isfinite(times.back() - times.front()))
      throw InputError("the future has no times, or they are out of order",
                       "give each series finite times that never fall");
    double shift = 0;
    if (const std::optional<double> step = fixed_step(result_)) {
      shift = (known_ ? last + *step : 0) - times.front();
    } else if (future.time_origin.has_value() != data_.time_origin.has_value()) {
      throw InputError(
          fmt::format("{} has {}, but the fitted data have {}", future.source,
                      future.time_origin ? "dates" : "numbers for times", future.time_origin ? "numbers" : "dates"),
          data_.time_origin ? "write its times as dates, such as 2031-01-31" : "write its times as the data's are");
    } else if (future.time_origin) {
      shift = (*future.time_origin - *data_.time_origin) / series::find_time_unit(data_.time_unit).seconds;
    }
    for (double& time : times) time += shift;
    return times;
  }

  void add_row(double ahead) {
    ahead_.push_back(ahead);
    rows_.times.push_back(start_ + ahead);
    rows_.lines.push_back(0);
    for (Values& input : rows_.inputs) input.push_back(kNaN);
  }

  // Into the last row.
  void take_cells(std::size_t row) {
    if (row < given_->lines.size()) rows_.lines.back() = given_->lines[row];
    for (std::size_t input = 0; input < sources_.size(); ++input) {
      const double cell = sources_[input] ? given_->inputs.at(*sources_[input]).at(row) : kNaN;
      if (!std::isnan(cell)) rows_.inputs[input].back() = cell;
    }
  }

  // The future may repeat the past. Its rows at the start then stand for the data's, and may fill in the last one.
  std::size_t take_start() {
    const double slack = kSameTime * horizon_;
    const std::size_t first = std::ranges::lower_bound(given_times_, start_ - slack) - given_times_.begin();
    const std::size_t count = std::ranges::upper_bound(given_times_, start_ + slack) - given_times_.begin() - first;
    const std::size_t repeated = std::min<std::size_t>(count, std::ranges::count(rows_.times, start_));
    if (repeated > 0) take_cells(first + repeated - 1);
    return first + repeated;
  }

  // Even steps go on where the future's rows end. They lie between those too, if their number was asked for.
  void merge(const Values& even) {
    const double slack = kSameTime * horizon_;
    auto next = even.begin() + 1;
    for (std::size_t row = given_ == nullptr ? 0 : take_start(); row < given_times_.size(); ++row) {
      const double ahead = std::max(given_times_[row] - start_, ahead_.back());
      if (ahead > horizon_ + slack) break;
      for (; next != even.end() && *next < ahead + slack; ++next) {
        if (settings_.steps && *next < ahead - slack) add_row(*next);
      }
      add_row(ahead);
      take_cells(row);
    }
    for (; next != even.end() && ahead_.back() < horizon_ - slack; ++next) add_row(*next);
  }

  const FitResult& result_;
  const Data& data_;
  const ForecastOptions& settings_;
  std::optional<std::size_t> known_;
  const Series* given_;
  Values given_times_;
  std::vector<std::optional<std::size_t>> sources_;  // [input]: its place in the future
  Series rows_;
  std::size_t first_row_ = 0;
  double start_ = 0;
  double horizon_ = 0;
  Values ahead_;
};

std::size_t series_named(const Data& data, const std::string& name, const std::string& hint) {
  const auto found = std::ranges::find(data.series, name, &Series::name);
  if (found != data.series.end()) return found - data.series.begin();
  std::vector<std::string> names;
  for (const Series& series : data.series) names.push_back(series.name);
  throw InputError("the fit has no series '" + name + "'", data.series.size() == 1 && names.front().empty()
                                                               ? "it was made without --group"
                                                               : spelling_hint(name, names, "series") + hint);
}

std::vector<PlannedSeries> plan_new(const FitResult& result, const ForecastOptions& settings) {
  if (is_fitted_by_bridges(result.model))
    throw InputError("--new-series needs a model that says how series begin or differ",
                     "fit it with --vary, or with a start line");
  if (!settings.series.empty()) throw InputError("--series and --new-series are both given", "keep one of them");
  std::vector<PlannedSeries> all;
  if (!settings.future) return {Planner(result, settings, std::nullopt, nullptr).plan("new")};
  for (const Series& given : settings.future->series) {
    all.push_back(Planner(result, settings, std::nullopt, &given).plan(given.name.empty() ? "new" : given.name));
    all.back().stream = all.size();
  }
  return all;
}

}  // namespace

std::vector<PlannedSeries> plan_forecast(const FitResult& result, const ForecastOptions& settings) {
  const Data& data = result.data;
  if (settings.future && settings.future->series.empty())
    throw InputError("the future holds no series", "give it times");
  if (settings.new_series) return plan_new(result, settings);
  const bool is_grouped = settings.future && !settings.future->series.front().name.empty();
  std::vector<const Series*> futures(data.series.size(),
                                     settings.future && !is_grouped ? settings.future->series.data() : nullptr);
  std::vector<std::size_t> chosen;
  for (const Series& given : is_grouped ? std::span(settings.future->series) : std::span<const Series>()) {
    chosen.push_back(series_named(data, given.name, "; for one that the fit has not seen, give --new-series"));
    futures[chosen.back()] = &given;
  }
  if (!settings.series.empty()) chosen.clear();
  for (const std::string& name : settings.series) chosen.push_back(series_named(data, name, ""));
  for (std::size_t index = 0; index < data.series.size() && !is_grouped && settings.series.empty(); ++index)
    chosen.push_back(index);
  std::vector<PlannedSeries> all;
  for (const std::size_t index : chosen) {
    all.push_back(Planner(result, settings, index, futures[index]).plan(data.series[index].name));
    all.back().stream = index;
  }
  return all;
}

std::vector<Warning> forecast_notes(const FitResult& result, const ForecastOptions& settings) {
  if (is_fitted_by_bridges(result.model)) return {};
  const StateSpace model = fitted_equations(result);
  std::vector<Warning> notes;
  for (const StateSpace::Input& input : model.inputs) {
    if (settings.future && place_among(settings.future->input_columns, input.column)) continue;
    const auto holds_it = [&](Expr formula) { return depends_on(formula, input.value); };
    const auto adds_it = [&](const StateSpace::Jump& jump) { return jump.amount && holds_it(*jump.amount); };
    const auto sets_law = [&](const StateSpace::Observation& one) {
      return std::ranges::any_of(one.law.arguments, holds_it);
    };
    const bool is_held =
        std::ranges::any_of(model.coefficients(), holds_it) || std::ranges::any_of(model.observations, sets_law);
    if (!is_held && std::ranges::none_of(model.jumps, adds_it)) continue;
    notes.push_back({"future_input", fmt::format("{} {}; to say otherwise, give that column in --future", input.column,
                                                 is_held ? "keeps its last value" : "adds nothing more")});
  }
  const std::vector<bool> stated = stated_starts(result);
  for (std::size_t state = 0; state < stated.size() && settings.new_series; ++state) {
    if (stated[state]) continue;
    notes.push_back(
        {"borrowed_start", fmt::format("{} has no start line, so a new series begins where fitted ones did, "
                                       "whatever its own parameters are",
                                       result.model.states[state])});
  }
  return notes;
}

// The table need not have all of the fit's columns, so each option is kept only if the table bears it.
Data read_future(std::istream& input, const std::string& source, const FitResult& result) {
  std::ostringstream whole;
  whole << input.rdbuf();
  const Data& data = result.data;
  ReadOptions options{.dt = fixed_step(result), .time_unit = data.time_unit, .missing = typed(result, "missing")};
  for (const std::string& format : typed(result, "date-format")) options.date_format = format == "array" ? "" : format;
  const auto read = [&, text = whole.str()](const ReadOptions& reading) {
    std::istringstream stream(text);
    return series::read_design(stream, source, reading);
  };
  // Any table can be read as rows without times.
  const auto columns_under = [&](const std::vector<std::string>& derive) {
    return read({.dt = 1, .missing = options.missing, .derive = derive}).layout.columns;
  };
  std::vector<std::string> columns = columns_under({});
  for (const std::string& definition : data.layout.derive) {
    options.derive.push_back(definition);
    try {
      columns_under(options.derive);
      std::string name(trimmed(std::string_view(definition).substr(0, definition.find('='))));
      std::erase(name, '`');
      columns.push_back(name);
    } catch (const InputError&) {
      options.derive.pop_back();
    }
  }
  const auto is_there = [&](const std::string& name) { return place_among(columns, name).has_value(); };
  std::ranges::copy_if(input_names(result), std::back_inserter(options.inputs), is_there);
  if (std::ranges::all_of(data.group_columns, is_there)) options.group = data.group_columns;
  if (!options.dt && is_there(data.time_column)) options.time = data.time_column;
  return read(options);
}

}  // namespace bridgefit
