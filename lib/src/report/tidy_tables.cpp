#include "report/tidy_tables.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "report/csv.hpp"
#include "report/data_summary.hpp"

namespace bridgefit {
namespace {

// Ends the line. An undefined number is an empty cell.
void add_numbers(std::string& text, std::span<const double> numbers) {
  for (const double number : numbers) {
    text += ',';
    if (!std::isnan(number)) fmt::format_to(std::back_inserter(text), "{}", number);
  }
  text += '\n';
}

std::array<double, 5> numbers_at(const StateResult& state, std::size_t row) {
  return {state.mean.at(row), state.sd.at(row), state.q5.at(row), state.q50.at(row), state.q95.at(row)};
}

}  // namespace

std::string states_csv(const FitResult& result) {
  const Data& data = result.data;
  const bool grouped = data.series.size() > 1 || !data.group_columns.empty();
  const std::vector<std::string> labels = series_labels(data);
  std::string text =
      fmt::format("{}time,{}{}\n", grouped ? "series," : "", has_dates(data) ? "date," : "", kStatesColumns);
  for (std::size_t index = 0; index < result.states.size(); ++index) {
    const std::vector<StateResult>& states = result.states[index];
    const std::vector<double>& times = data.series.at(index).times;
    const std::string label = grouped ? csv_label(labels[index]) + ',' : "";
    for (std::size_t row = 0; row < times.size(); ++row) {
      const auto stays = [&](const StateResult& state) { return numbers_at(state, row) == numbers_at(state, row - 1); };
      if (row > 0 && times[row] == times[row - 1] && std::ranges::all_of(states, stays)) continue;
      const std::string start =
          fmt::format("{}{},{}", label, times[row], has_dates(data) ? date_text(data, times[row]) + ',' : "");
      for (std::size_t state = 0; state < states.size(); ++state) {
        text.append(start).append(csv_cell(result.model.states.at(state)));
        add_numbers(text, numbers_at(states[state], row));
      }
    }
  }
  return text;
}

std::string by_series_csv(const FitResult& result) {
  const std::vector<std::string> labels = series_labels(result.data);
  std::string text = fmt::format("series,{}\n", kBySeriesColumns);
  for (std::size_t index = 0; index < result.by_series.size(); ++index) {
    for (const ParameterResult& parameter : result.by_series[index]) {
      const auto& [mean, sd, q5, q50, q95, mcse_mean, ess_bulk, ess_tail, rhat] = parameter.summary;
      text += csv_label(labels.at(index)) + ',' + csv_cell(parameter.name);
      add_numbers(text, std::array{mean, sd, q5, q50, q95, mcse_mean, ess_bulk, ess_tail, rhat});
    }
  }
  return text;
}

}  // namespace bridgefit
