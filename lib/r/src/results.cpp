// The library's results, as lists of columns.
#include <algorithm>
#include <charconv>
#include <limits>

#include "bridgefit/report.hpp"
#include "commands.hpp"
#include "engine/fitted_model.hpp"
#include "report/data_summary.hpp"
#include "support/json.hpp"

namespace bridgefit::r {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

void append(Numbers& all, const Numbers& more) { all.insert(all.end(), more.begin(), more.end()); }

// A whole number that a double would round stays text.
Value number_value(const std::string& text) {
  constexpr std::size_t kExactDigits = 15;
  if (text.size() > kExactDigits && text.find_first_of(".eE") == std::string::npos) return {Words{text}};
  double number = kMissing;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return {Numbers{number}};
}

// An array of numbers or of texts becomes a vector.
Value value_of(const Json& json) {
  if (json.kind() == Json::Kind::kNull) return {Numbers{kMissing}};
  if (json.kind() == Json::Kind::kBool) return {json.text() == "true"};
  if (json.kind() == Json::Kind::kNumber) return number_value(json.text());
  if (json.kind() == Json::Kind::kText) return {Words{json.text()}};
  Value::List list;
  for (const Json::Member& member : json.members()) list.add(member.key, value_of(member.value));
  Numbers numbers;
  Words words;
  for (const Json& item : json.items()) {
    const Value& value = list.items.emplace_back(value_of(item));
    if (item.kind() == Json::Kind::kArray) continue;
    if (const auto* number = std::get_if<Numbers>(&value.held)) numbers.push_back(number->front());
    if (const auto* word = std::get_if<Words>(&value.held)) words.push_back(word->front());
  }
  if (!numbers.empty() && numbers.size() == list.items.size()) return {numbers};
  return !words.empty() && words.size() == list.items.size() ? Value{words} : Value{list};
}

// By name, one chain after another.
Value draws_value(const std::vector<ParameterResult>& quantities) {
  Value::List list;
  for (const ParameterResult& quantity : quantities) {
    Numbers draws;
    for (const Numbers& chain : quantity.draws) append(draws, chain);
    list.add(quantity.name, {std::move(draws)});
  }
  return {list};
}

Words dates_of(const Data& data, const Numbers& times) {
  Words dates;
  for (std::size_t row = 0; has_dates(data) && row < times.size(); ++row) dates.push_back(date_text(data, times[row]));
  return dates;
}

Value columns_value(const Data& data, const Words& names, std::vector<Numbers> Series::*member) {
  Value::List list;
  for (std::size_t column = 0; column < names.size(); ++column) {
    Numbers cells;
    for (const Series& series : data.series) append(cells, (series.*member).at(column));
    list.add(names[column], {std::move(cells)});
  }
  return {list};
}

Value data_value(const FitResult& result) {
  const Data& data = result.data;
  Numbers lengths;
  Numbers times;
  for (const Series& series : data.series) {
    lengths.push_back(static_cast<double>(series.times.size()));
    append(times, series.times);
  }
  return {Value::List()
              .add("labels", {series_labels(data)})
              .add("lengths", {lengths})
              .add("time", {times})
              .add("date", {dates_of(data, times)})
              .add("values", columns_value(data, value_names(result), &Series::values))
              .add("inputs", columns_value(data, input_names(result), &Series::inputs))};
}

// For each column, a score at every row.
Value residuals_value(const FitResult& result) {
  Value::List list;
  for (const StateResiduals& column : result.residuals.states) {
    Numbers scores;
    auto next = column.scores.begin();
    for (const Series& series : result.data.series) {
      for (std::size_t row = 0; row < series.times.size(); ++row)
        scores.push_back(next == column.scores.end() || (row == 0 && is_fitted_by_bridges(result.model)) ? kMissing
                                                                                                         : *next++);
    }
    list.add(residual_names(result).at(list.items.size()), {std::move(scores)});
  }
  return {list};
}

Value states_value(const FitResult& result) {
  Value::List states;
  for (std::size_t state = 0; !result.states.empty() && state < result.model.states.size(); ++state) {
    Value::List columns;
    for (const auto& [name, member] :
         {std::pair("mean", &StateResult::mean), std::pair("sd", &StateResult::sd), std::pair("q5", &StateResult::q5),
          std::pair("q50", &StateResult::q50), std::pair("q95", &StateResult::q95)}) {
      Numbers cells;
      for (const std::vector<StateResult>& series : result.states) append(cells, series.at(state).*member);
      columns.add(name, {std::move(cells)});
    }
    states.add(result.model.states[state], {columns});
  }
  return {states};
}

Value advice_value(const FitResult& result) {
  Value::List list;
  for (const Advice& advice : result.advice) {
    Value::List options;
    for (const auto& [name, texts] : advice.options) options.add(name, {texts});
    list.add(advice.cause, {options});
  }
  return {list};
}

Value fans_value(const std::vector<StateForecast>& fans) {
  Value::List list;
  for (const StateForecast& fan : fans) {
    Value::List columns{{}, {{fan.mean}}};
    for (const Numbers& quantile : fan.quantiles) columns.items.push_back({quantile});
    list.add(fan.name, {columns});
  }
  return {list};
}

}  // namespace

Value::List& Value::List::add(std::string name, Value item) {
  names.push_back(std::move(name));
  items.push_back(std::move(item));
  return *this;
}

Value json_value(const std::string& text) { return value_of(Json::parse(text)); }

Value fit_value(const HeldFit& fit) {
  return {Value::List()
              .add("handle", {fit})
              .add("report", json_value(report_json(*fit)))
              .add("table", {Words{report_table(*fit)}})
              .add("chains", {Numbers{static_cast<double>(fit->statistics.size())}})
              .add("thin", {Numbers{static_cast<double>(fit->by_series_thin)}})
              .add("parameters", draws_value(fit->parameters))
              .add("derived", draws_value(fit->derived))
              .add("data", data_value(*fit))
              .add("residuals", residuals_value(*fit))
              .add("states", states_value(*fit))
              .add("advice", advice_value(*fit))};
}

Value forecast_value(const Forecast& outlook, const Data& data) {
  Value::List all;
  for (const SeriesForecast& series : outlook.series) {
    const bool is_exact = series.observations.empty();
    all.add(series.name, {Value::List()
                              .add("time", {series.times})
                              .add("date", {dates_of(data, series.times)})
                              .add("observation", fans_value(is_exact ? series.states : series.observations))
                              .add("state", fans_value(series.states))});
  }
  return {Value::List()
              .add("report", json_value(forecast_json(outlook)))
              .add("probabilities", {outlook.settings.probabilities})
              .add("series", {all})};
}

}  // namespace bridgefit::r
