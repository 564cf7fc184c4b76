#include "engine/observations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/range.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

std::string source_of(const Data& data) { return data.source.empty() ? "the data" : data.source; }

std::string column_of(const Data& data, const Sde& sde, std::size_t state) {
  return state < data.value_columns.size() ? data.value_columns[state] : sde.description.states[state];
}

void check_series(const Data& data, std::size_t index, const Sde& sde) {
  const Series& series = data.series[index];
  if (series.values.size() != sde.states.size()) {
    throw InputError(fmt::format("{} has {} state(s), but {} column(s) of values were given", sde.title(),
                                 sde.states.size(), series.values.size()),
                     "give --value one column for each name in --state");
  }
  for (const std::vector<double>& values : series.values) {
    if (values.size() != series.times.size()) {
      throw InputError(fmt::format("a series has {} times but {} values", series.times.size(), values.size()),
                       "give one value for each time");
    }
  }
  for (std::size_t row = 0; row < series.times.size(); ++row) {
    const auto refuse = [&](const std::string& cause, const std::string& hint) {
      throw InputError(name_of_observation(data, index, row) + ": " + cause, hint);
    };
    if (!std::isfinite(series.times[row])) refuse("the time is not finite", "leave the observation out");
    if (row > 0 && series.times[row] <= series.times[row - 1]) {
      refuse("the time is no later than the one before", "sort the series by time, with one observation at each");
    }
    for (std::size_t state = 0; state < series.values.size(); ++state) {
      if (std::isfinite(series.values[state][row])) continue;
      refuse(column_of(data, sde, state) + " is not finite", "leave the observation out");
    }
  }
}

void check_varies(const Data& data, const Sde& sde, std::size_t state) {
  for (const Series& series : data.series) {
    const std::vector<double>& values = series.values[state];
    if (std::adjacent_find(values.begin(), values.end(), std::not_equal_to()) != values.end()) return;
  }
  throw InputError(
      fmt::format("{}: {} is constant, so it shows no noise to fit", source_of(data), column_of(data, sde, state)),
      "choose another column with --value");
}

void check_range(const Data& data, const Sde& sde, std::size_t state) {
  const Interval range = sde.ranges[state];
  const Interval walls = sde.walls.empty() ? Interval() : fixed_walls(sde, mean_of(values_of(data, state)));
  std::size_t outside = 0;
  std::string first;
  for (std::size_t index = 0; index < data.series.size(); ++index) {
    const std::vector<double>& values = data.series[index].values[state];
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (values[row] < walls.lower || values[row] > walls.upper) {
        throw InputError(fmt::format("{}: {} is {}, but the walls keep it {}", name_of_observation(data, index, row),
                                     column_of(data, sde, state), values[row], describe(walls)),
                         "move the wall, or give it a parameter, as in: reflect x at wall");
      }
      if (range.surrounds(values[row]) || outside++ > 0) continue;
      first =
          fmt::format("{}: {} is {}", name_of_observation(data, index, row), column_of(data, sde, state), values[row]);
    }
  }
  if (outside == 0) return;
  const std::string& name = sde.description.states[state];
  const std::string cure = sde.states.size() == 1 && range.lower == 0 && range.upper == kInfinity
                               ? fmt::format(
                                     "if the values are rounded or measured, add --noise normal, or --noise poisson "
                                     "for counts; or shift the "
                                     "model, as in --drift 'kappa*(mu - {0})' --diffusion 'sigma*({0} + c)^gamma'",
                                     name)
                               : "at the range's end the diffusion is 0 or a formula is undefined; if the values are "
                                 "rounded or measured, add --noise normal, or else change "
                                 "the formulas or the values' unit";
  throw InputError(fmt::format("{}, but {} needs values {} ({} not)", first, sde.title(), describe(range),
                               outside == 1 ? "1 row is" : fmt::format("{} rows are", outside)),
                   cure);
}

}  // namespace

std::vector<double> values_of(const Data& data, std::size_t state) {
  std::vector<double> values;
  for (const Series& series : data.series) {
    values.insert(values.end(), series.values[state].begin(), series.values[state].end());
  }
  return values;
}

void confine_to_data(Sde& sde, const Data& data) {
  std::size_t observations = 0;
  for (std::size_t index = 0; index < data.series.size(); ++index) {
    check_series(data, index, sde);
    observations += data.series[index].times.size();
  }
  if (Segments(data).size() < 2) {
    throw InputError(fmt::format("{} has {} observation(s) in {} series, too few to fit", source_of(data), observations,
                                 data.series.size()),
                     "a fit needs at least three observations in a series, or two in each of two");
  }
  std::vector<std::vector<double>> values;
  for (std::size_t state = 0; state < sde.states.size(); ++state) {
    check_varies(data, sde, state);
    values.push_back(values_of(data, state));
  }
  confine(sde, values);
  for (std::size_t state = 0; state < sde.states.size(); ++state) check_range(data, sde, state);
}

ReferencePoint reference_of(const Segments& segments) {
  ReferencePoint reference;
  for (std::size_t state = 0; state < segments.data().series.front().values.size(); ++state) {
    const std::vector<double> values = values_of(segments.data(), state);
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    reference.hull.push_back({*least, *most});
    reference.centre.push_back(mean_of(values));
  }
  for (std::size_t segment = 0; segment < segments.size(); ++segment) {
    reference.longest_duration = std::max(reference.longest_duration, segments.duration(segments.place_of(segment)));
  }
  return reference;
}

Scales scales_of(const Segments& segments) {
  std::vector<double> values = values_of(segments.data(), 0);
  const double mean = mean_of(values);
  for (double& value : values) value = (value - mean) * (value - mean);
  const double variance = mean_of(values);

  std::vector<double> steps;
  double squares = 0;
  double log_squares = 0;
  for (std::size_t segment = 0; segment < segments.size(); ++segment) {
    const Segments::Place place = segments.place_of(segment);
    const double from = segments.value(place, 0, 0);
    const double change = segments.value(place, 0, 1) - from;
    steps.push_back(segments.duration(place));
    squares += change * change / steps.back();
    log_squares += std::pow(std::log1p(change / from), 2) / steps.back();
  }
  const auto count = static_cast<double>(segments.size());
  double span = 0;
  for (const Series& series : segments.data().series) {
    if (!series.times.empty()) span = std::max(span, series.times.back() - series.times.front());
  }
  return {{"mean", mean},
          {"sd", std::sqrt(variance)},
          {"typical", std::sqrt(mean * mean + variance)},
          {"step", order_statistic(steps, steps.size() / 2)},
          {"span", span},
          {"vol", std::sqrt(squares / count)},
          {"logvol", std::sqrt(log_squares / count)},
          {"rate", std::max(squares / count / (2 * variance), 1 / span)}};
}

}  // namespace bridgefit
