#include "analysis/common_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/fitted_equations.hpp"
#include "paths/segments.hpp"

namespace bridgefit {
namespace {

using Indices = std::vector<std::size_t>;

// The rows that have a value.
struct Observed {
  explicit Observed(const Data& all) : data(all) {
    for (const Series& series : data.series) {
      Indices& own = rows.emplace_back();
      for (std::size_t row = 0; row < series.times.size(); ++row) {
        if (has_value(series, row)) own.push_back(row);
      }
      count += own.size();
      if (!own.empty()) span += series.times[own.back()] - series.times[own.front()];
    }
  }

  double time(std::size_t series, std::size_t index) const { return data.series[series].times[rows[series][index]]; }
  std::string name_of(std::size_t series, std::size_t index) const {
    return name_of_observation(data, series, rows[series][index]);
  }

  const Data& data;
  std::vector<Indices> rows;  // [series]
  std::size_t count = 0;
  double span = 0;
};

std::size_t width_of(const Data& data) { return data.series.empty() ? 0 : data.series.front().values.size(); }

// The right's column for each of the left's. Equations read the columns in the order in which they name them.
Indices matching_columns(const Data& left, const Data& right) {
  Indices places(width_of(left));
  std::iota(places.begin(), places.end(), 0);
  const std::vector<std::string>& names = right.value_columns;
  if (names.size() != places.size() || names == left.value_columns ||
      !std::ranges::is_permutation(left.value_columns, names))
    return places;
  for (std::size_t& place : places) place = std::ranges::find(names, left.value_columns[place]) - names.begin();
  return places;
}

std::optional<std::string> difference_of_values(const Observed& left, const Observed& right) {
  if (left.rows.size() != right.rows.size())
    return fmt::format("they have {} and {} series", left.rows.size(), right.rows.size());
  if (left.count != right.count) return fmt::format("they have {} and {} observations", left.count, right.count);
  if (width_of(left.data) != width_of(right.data))
    return fmt::format("they have {} and {} columns", width_of(left.data), width_of(right.data));
  const Indices columns = matching_columns(left.data, right.data);
  for (std::size_t series = 0; series < left.rows.size(); ++series) {
    const std::size_t count = left.rows[series].size();
    if (count != right.rows[series].size())
      return fmt::format("series {} has {} and {} observations", series + 1, count, right.rows[series].size());
    for (std::size_t column = 0; column < columns.size(); ++column) {
      for (std::size_t index = 0; index < count; ++index) {
        const double mine = left.data.series[series].values[column][left.rows[series][index]];
        const double theirs = right.data.series[series].values[columns[column]][right.rows[series][index]];
        if (mine == theirs || (std::isnan(mine) && std::isnan(theirs))) continue;
        return fmt::format("the first has {} ({}) where the second has {} ({})", mine, left.name_of(series, index),
                           theirs, right.name_of(series, index));
      }
    }
  }
  return std::nullopt;
}

// The data have the same shape.
std::optional<std::string> difference_of_times(const Observed& left, const Observed& right) {
  const auto gaps = static_cast<double>(left.count - left.rows.size());
  for (std::size_t series = 0; series < left.rows.size(); ++series) {
    for (std::size_t index = 1; index < left.rows[series].size(); ++index) {
      const auto share = [&](const Observed& side) {
        return side.span > 0 ? (side.time(series, index) - side.time(series, index - 1)) / side.span : 0;
      };
      const auto rounding = [&](const Observed& side) {
        return side.span > 0 ? 1e-15 * std::abs(side.time(series, index)) / side.span : 0;
      };
      // Times that were written in another unit with few digits still agree to a thousandth of a gap.
      if (std::abs(share(left) - share(right)) <= 1e-3 * share(right) + rounding(left) + rounding(right)) continue;
      return fmt::format(
          "their times differ by more than a unit: the gap before {} is {:.4g} mean gaps in the first and {:.4g} in "
          "the second",
          left.name_of(series, index), gaps * share(left), gaps * share(right));
    }
  }
  return std::nullopt;
}

enum class Reading : std::uint8_t { kIgnored, kDensity, kCount };

// [column of the data]
std::vector<Reading> readings_of(const FitResult& fit) {
  if (fit.model.observed.empty()) return std::vector(width_of(fit.data), Reading::kDensity);
  std::vector readings(width_of(fit.data), Reading::kIgnored);
  const StateSpace model = fitted_equations(fit);
  const Indices places = observed_places(model, fit.data);
  for (std::size_t column = 0; column < places.size(); ++column) {
    const Law& law = model.observations[column].law;
    readings[places[column]] = law.family && signature_of(*law.family).is_count ? Reading::kCount : Reading::kDensity;
  }
  return readings;
}

}  // namespace

void check_comparable(const FitResult& left, const std::string& left_name, const FitResult& right,
                      const std::string& right_name) {
  const Observed mine(left.data);
  const Observed theirs(right.data);
  std::optional<std::string> difference = difference_of_values(mine, theirs);
  if (!difference) difference = difference_of_times(mine, theirs);
  if (difference) {
    throw InputError(fmt::format("'{}' and '{}' were fitted to different data: {}", left_name, right_name, *difference),
                     "fit each model to the same rows and columns; only the time's unit may differ");
  }
  const std::vector<Reading> ones = readings_of(left);
  const std::vector<Reading> others = readings_of(right);
  const Indices columns = matching_columns(left.data, right.data);
  for (std::size_t column = 0; column < columns.size(); ++column) {
    const Reading one = ones[column];
    const Reading other = others[columns[column]];
    if (one == other) continue;
    const std::vector<std::string>& names = left.data.value_columns;
    const std::string name = column < names.size() ? names[column] : fmt::format("column {}", column + 1);
    if (one == Reading::kIgnored || other == Reading::kIgnored) {
      throw InputError(fmt::format("only one of '{}' and '{}' observes {}", left_name, right_name, name),
                       "fit each model to the same columns");
    }
    const bool left_counts = one == Reading::kCount;
    throw InputError(
        fmt::format("'{}' takes {} as counts, and '{}' as continuous values; probabilities of counts and densities do "
                    "not compare",
                    left_counts ? left_name : right_name, name, left_counts ? right_name : left_name),
        "give both a law of counts, such as poisson or neg_binomial_2, or neither");
  }
}

std::vector<Indices> common_rows(const std::vector<FitResult>& fits,
                                 const std::vector<std::vector<RowPlace>>& predicted) {
  // Fits differ only in how many of a series' first rows they take as given.
  std::vector<Indices> counts(fits.size(), Indices(fits.front().data.series.size()));
  for (std::size_t fit = 0; fit < fits.size(); ++fit) {
    for (const RowPlace& place : predicted[fit]) ++counts[fit][place.series];
  }
  std::vector<Indices> common(fits.size());
  Indices ends(fits.size());
  for (std::size_t series = 0; series < counts.front().size(); ++series) {
    std::size_t fewest = counts.front()[series];
    for (const Indices& own : counts) fewest = std::min(fewest, own[series]);
    for (std::size_t fit = 0; fit < fits.size(); ++fit) {
      ends[fit] += counts[fit][series];
      for (std::size_t place = ends[fit] - fewest; place < ends[fit]; ++place) common[fit].push_back(place);
    }
  }
  return common;
}

}  // namespace bridgefit
