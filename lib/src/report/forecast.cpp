#include "bridgefit/forecast.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/csv.hpp"
#include "report/descriptions.hpp"
#include "report/layout.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kMostTableRows = 12;

std::string percent(double probability) { return fmt::format("{:.10g}", 100 * probability); }

std::string time_text(const SeriesForecast& series, std::size_t time) {
  if (!series.dates.empty()) return series.dates[time];
  // Enough digits to tell the steps apart, however late they start.
  const double size = std::max(std::abs(series.times.front()), std::abs(series.times.back()));
  const double digits = std::clamp(
      std::log10(size / (series.times.back() - series.times.front()) * static_cast<double>(series.times.size() - 1)) +
          4,
      6.0, 17.0);
  return fmt::format("{:.{}g}", series.times[time], static_cast<int>(digits));
}

// All of a row's numbers are rounded as a summary's are, by their spread.
Row value_cells(const StateForecast& state, std::size_t time) {
  std::vector<double> values{state.mean[time]};
  for (const std::vector<double>& quantile : state.quantiles) values.push_back(quantile[time]);
  const auto [least, most] = std::minmax_element(values.begin() + (values.size() > 2 ? 1 : 0), values.end());
  Row cells;
  for (const double value : values) {
    cells.push_back(summary_cells({.mean = value, .sd = *most - *least, .q5 = *least, .q95 = *most}).front());
  }
  return cells;
}

std::string state_table(const Forecast& forecast, const SeriesForecast& series, const StateForecast& state) {
  const std::vector<Row> rows = forecast_rows(forecast, series, state);
  const bool is_known = series.observations.empty();
  const std::string title =
      fmt::format("{}{}, from {}{}", series.name.empty() ? "" : series.name + ": ", fan_title(series, state),
                  is_known ? fmt::format("{:.12g} at ", state.mean.front()) : "", time_text(series, 0));
  return printable(title) + '\n' + lay_out(rows, 'l' + std::string(rows.front().size() - 1, 'r'));
}

// So few paths decide a probability near 0 or 1 that neither it nor its error can be trusted.
std::string probability_text(const Crossing& crossing, int paths) {
  constexpr double kFewestPaths = 3;
  const double least = kFewestPaths / paths;
  if (crossing.by_time.front() == 1) return "1, since it starts there";
  if (least < 0.5 && crossing.probability < least) return "under about " + significant(least, 1);
  if (least < 0.5 && crossing.probability > 1 - least) return "within about " + significant(least, 1) + " of 1";
  const int decimals =
      crossing.mcse > 0 ? std::clamp(1 - static_cast<int>(std::floor(std::log10(crossing.mcse))), 2, 9) : 2;
  return fmt::format("{:.{}f} (MCSE {})", crossing.probability, decimals, significant(crossing.mcse, 2));
}

// With its comma. An undefined number is an empty cell.
std::string next_cell(double number) { return std::isnan(number) ? "," : fmt::format(",{}", number); }

// The columns that both files start with: the series where they have names, the time, and the date.
class LeadingColumns {
 public:
  explicit LeadingColumns(const Forecast& forecast) {
    for (const SeriesForecast& series : forecast.series) {
      named_ = named_ || !series.name.empty() || forecast.series.size() > 1;
      dated_ = dated_ || !series.dates.empty();
    }
  }

  std::string header() const { return fmt::format("{}time{}", named_ ? "series," : "", dated_ ? ",date" : ""); }

  std::string cells(const Forecast& forecast, const SeriesForecast& series, std::size_t time) const {
    std::string text;
    if (named_) {
      text = (series.name.empty() ? std::to_string(&series - forecast.series.data() + 1) : csv_cell(series.name)) + ',';
    }
    text += fmt::format("{}", series.times[time]);
    if (dated_) text += ',' + (series.dates.empty() ? "" : series.dates[time]);
    return text;
  }

 private:
  bool named_ = false;
  bool dated_ = false;
};

}  // namespace

std::string forecast_title(const Forecast& forecast) {
  const std::string horizon = fmt::format("{:.6g}", forecast.settings.horizon);
  const std::string unit = forecast.time_unit.empty() ? "" : ' ' + forecast.time_unit + (horizon == "1" ? "" : "s");
  return fmt::format("Forecast {}{} ahead{}", horizon, unit,
                     forecast.model.name.empty() ? "" : " under " + forecast.model.name);
}

std::vector<const StateForecast*> fans_of(const SeriesForecast& series) {
  std::vector<const StateForecast*> fans;
  for (const StateForecast& column : series.observations) fans.push_back(&column);
  for (const StateForecast& state : series.states) {
    if (std::ranges::count(series.observations, state.mean, &StateForecast::mean) == 0) fans.push_back(&state);
  }
  return fans;
}

bool is_state(const SeriesForecast& series, const StateForecast& fan) {
  return std::ranges::any_of(series.states, [&](const StateForecast& state) { return &state == &fan; });
}

std::string fan_title(const SeriesForecast& series, const StateForecast& fan) {
  return !series.observations.empty() && is_state(series, fan) ? "the state " + fan.name : fan.name;
}

std::string simulation_line(const ForecastOptions& settings) {
  return fmt::format("{}, seed {}", counted(settings.paths, "path"), settings.seed.value_or(0));
}

std::vector<Row> forecast_rows(const Forecast& forecast, const SeriesForecast& series, const StateForecast& state) {
  std::vector<Row> rows{{series.dates.empty() ? "time" : "date", "mean"}};
  for (const double probability : forecast.settings.probabilities) rows.front().push_back(percent(probability) + '%');
  const std::size_t steps = series.times.size() - 1;
  const std::size_t stride = (steps + kMostTableRows - 1) / kMostTableRows;
  for (std::size_t time = (steps - 1) % stride + 1; time <= steps; time += stride) {
    Row& row = rows.emplace_back(value_cells(state, time));
    row.insert(row.begin(), time_text(series, time));
  }
  return rows;
}

std::string crossing_line(const Forecast& forecast, const SeriesForecast& series, const Crossing& crossing) {
  return fmt::format("Probability that {} {} to {:.12g} by {}: {}", series.states[crossing.state].name,
                     crossing.upwards ? "rises" : "falls", crossing.level, time_text(series, series.times.size() - 1),
                     probability_text(crossing, forecast.settings.paths));
}

std::string forecast_table(const Forecast& forecast) {
  std::string text = printable(forecast_title(forecast) + "; " + simulation_line(forecast.settings)) + '\n';
  for (const SeriesForecast& series : forecast.series) {
    for (const StateForecast* fan : fans_of(series)) text += '\n' + state_table(forecast, series, *fan);
    if (!series.crossings.empty()) text += '\n';
    for (const Crossing& crossing : series.crossings) {
      text += printable(crossing_line(forecast, series, crossing)) + '\n';
    }
  }
  return text;
}

std::string forecast_csv(const Forecast& forecast) {
  const LeadingColumns leading(forecast);
  const bool has_kinds = !forecast.series.empty() && !forecast.series.front().observations.empty();
  std::string text = leading.header() + (has_kinds ? ",kind" : "") + ",state,mean";
  for (const double probability : forecast.settings.probabilities) text += ",q" + percent(probability);
  text += '\n';
  for (const SeriesForecast& series : forecast.series) {
    for (const auto& [kind, fans] :
         {std::pair(",state", &series.states), std::pair(",observation", &series.observations)}) {
      for (const StateForecast& fan : *fans) {
        for (std::size_t time = 0; time < series.times.size(); ++time) {
          text += leading.cells(forecast, series, time) + (has_kinds ? kind : "") + ',' + csv_cell(fan.name) +
                  next_cell(fan.mean[time]);
          for (const std::vector<double>& quantile : fan.quantiles) text += next_cell(quantile[time]);
          text += '\n';
        }
      }
    }
  }
  return text;
}

std::string forecast_paths_csv(const Forecast& forecast) {
  const LeadingColumns leading(forecast);
  const std::vector<StateForecast>& columns = forecast.series.at(0).observations;
  std::string text = leading.header() + ",path";
  for (const StateForecast& state : forecast.series.front().states) {
    std::string name = state.name;
    while (std::ranges::count(columns, name, &StateForecast::name) > 0) name += "_hidden";
    text += ',' + csv_cell(name);
  }
  for (const StateForecast& column : columns) text += ',' + csv_cell(column.name);
  text += '\n';
  for (const SeriesForecast& series : forecast.series) {
    for (std::size_t path = 0; path < series.states.front().paths.size(); ++path) {
      for (std::size_t time = 0; time < series.times.size(); ++time) {
        text += fmt::format("{},{}", leading.cells(forecast, series, time), path + 1);
        for (const std::vector<StateForecast>* fans : {&series.states, &series.observations}) {
          for (const StateForecast& fan : *fans) text += next_cell(fan.paths[path][time]);
        }
        text += '\n';
      }
    }
  }
  return text;
}

}  // namespace bridgefit
