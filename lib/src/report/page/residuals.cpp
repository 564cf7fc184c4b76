#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "analysis/residuals.hpp"
#include "report/layout.hpp"
#include "report/page/sections.hpp"
#include "support/special_functions.hpp"
#include "support/statistics.hpp"

namespace bridgefit::page {
namespace {

constexpr std::size_t kMostShownStates = 3;
constexpr double kScoreOf95 = 1.959964;

Html quantile_panel(Values scores, const std::string& heading) {
  std::sort(scores.begin(), scores.end());
  const auto count = static_cast<double>(scores.size());
  Values expected;
  Values found;
  Values lower;
  Values upper;
  // All of the tails, and ever fewer towards the middle.
  for (std::size_t i = 0; i < scores.size(); i += 1 + std::min(i, scores.size() - 1 - i) / 32) {
    const double share = (static_cast<double>(i) + 0.625) / (count + 0.25);
    const double score = normal_quantile(share);
    // The standard error of an order statistic, by the delta method.
    const double error = std::sqrt(share * (1 - share) / count) * 2.5066283 * std::exp(score * score / 2);
    expected.push_back(score);
    found.push_back(scores[i]);
    lower.push_back(score - kScoreOf95 * error);
    upper.push_back(score + kScoreOf95 * error);
  }
  Plot plot(linear_scale(Extent().add(expected).padded(), "standard normal quantile"),
            linear_scale(Extent().add(found).add(expected).padded(), "residual"));
  plot.band(Ink::kBand, expected, lower, upper);
  plot.line(Ink::kGuide, expected, expected);
  plot.dots(Ink::kData, expected, found);
  return plot.panel(heading);
}

Html correlation_panel(const Values& correlations, std::size_t count, const std::string& heading) {
  if (correlations.empty()) return {};
  const double limit = kScoreOf95 / std::sqrt(static_cast<double>(count));
  const std::array ends{0.5, static_cast<double>(correlations.size()) + 0.5};
  Scale lags =
      linear_scale({ends[0], ends[1]}, "lag", std::min(kNarrowTicks, static_cast<int>(correlations.size()) + 1));
  if (correlations.size() == 1) lags.ticks = {{1, "1"}};
  Plot plot(lags, linear_scale(Extent().add(correlations).add(-1.5 * limit).add(1.5 * limit).padded(), "correlation"));
  plot.band(Ink::kBand, ends, std::array{-limit, -limit}, std::array{limit, limit});
  plot.bars(Ink::kEstimate, correlations, 0, 0.5);
  return plot.panel(heading);
}

Html course_panel(const FitResult& result, std::size_t state) {
  const Values& scores = result.residuals.states[state].scores;
  Values times;
  for (const auto [series, row] : scored_rows(scores.size(), result.data))
    times.push_back(result.data.series[series].times[row]);
  Plot plot(time_scale(Extent().add(times).padded(0.01), result.data, kWideTicks),
            linear_scale(Extent().add(scores).add(-3).add(3).padded(), "residual of " + column_name(result, state), 7));
  plot.band(Ink::kBand, std::array{plot.across().lower, plot.across().upper}, std::array{-kScoreOf95, -kScoreOf95},
            std::array{kScoreOf95, kScoreOf95});
  plot.dots(Ink::kData, times, scores);
  return plot.panel();
}

std::string meaning_of(const ResidualTest& test) {
  constexpr std::array<std::pair<std::string_view, const char*>, 7> kMeanings{{
      {"seasons", "A cycle (its period)"},
      {"heavy_tails", "Heavy tails (kurtosis; 3 is normal)"},
      {"outlier", "An outlier (largest residual)"},
      {"volatility_clusters", "Clusters of large moves (rank correlation)"},
      {"volatility_level", "Noise that follows the value (rank correlation)"},
      {"autocorrelation", "Noise or trend at lag 1 (rank correlation)"},
      {"scale", "A wrong scale (1 is right)"},
  }};
  const auto* found =
      std::find_if(kMeanings.begin(), kMeanings.end(), [&](auto row) { return row.first == test.name; });
  return found == kMeanings.end() ? test.name : found->second;
}

Html test_table(const FitResult& result, const std::vector<std::size_t>& states) {
  const bool several = result.residuals.states.size() > 1;
  std::vector<Row> rows{{"test for", "outcome", "statistic", "p-value"}};
  if (several) rows.front().emplace_back("column");
  for (const std::size_t state : states) {
    for (const ResidualTest& test : result.residuals.states[state].tests) {
      const bool made = !std::isnan(test.p_value);
      rows.push_back({meaning_of(test),
                      test.failed ? "⚠︎ found"
                      : made      ? "not found"
                                  : "too few to tell",
                      made ? fmt::format("{:.2f}", test.statistic) : "-",
                      test.p_value < 1e-4 ? "< 0.0001" : significant(test.p_value, 2)});
      if (several) rows.back().push_back(column_name(result, state));
    }
  }
  return element("h3", "Tests") + table(rows, "llrrl");
}

Html surprise_table(const FitResult& result) {
  const Data& data = result.data;
  std::vector<Row> rows{
      {data.time_origin ? "date" : "time", "series", "column", "line", "value before", "value", "residual"}};
  for (const Surprise& surprise : result.residuals.surprises) {
    const Series& series = data.series[surprise.series];
    const Values& values = series.values[surprise.state];
    const double before = surprise.observation > 0 ? values[surprise.observation - 1] : kNaN;
    rows.push_back({time_text(series.times[surprise.observation], data), series_name(data, surprise.series),
                    result.residuals.states.size() > 1 ? column_name(result, surprise.state) : "",
                    surprise.line == 0 ? "" : std::to_string(surprise.line),
                    std::isnan(before) ? "" : fmt::format("{:.10g}", before),
                    fmt::format("{:.10g}", values[surprise.observation]), fmt::format("{:+.1f}", surprise.score)});
  }
  if (rows.size() == 1) return {};
  std::string alignment = "lllrrrr";
  for (std::size_t column = alignment.size(); column-- > 0;) {
    if (std::any_of(rows.begin() + 1, rows.end(), [&](const Row& row) { return !row[column].empty(); })) continue;
    alignment.erase(column, 1);
    for (Row& row : rows) row.erase(row.begin() + static_cast<std::ptrdiff_t>(column));
  }
  return element("h3", "The most surprising rows") + table(rows, alignment);
}

}  // namespace

Html residual_section(const FitResult& result) {
  const std::vector<StateResiduals>& all = result.residuals.states;
  if (all.empty()) return {};
  std::vector<std::size_t> states(all.size());
  std::iota(states.begin(), states.end(), 0);
  std::stable_partition(states.begin(), states.end(), [&](std::size_t state) {
    return std::any_of(all[state].tests.begin(), all[state].tests.end(), [](auto& test) { return test.failed; });
  });
  states.resize(std::min(states.size(), kMostShownStates));

  const std::vector<Key> legend{{Ink::kBand, "where 95% should lie"}};
  Figure course{"residual-course",
                "A residual says how far an observation lies from what the fitted model expected, given the rows "
                "before. If the model is right, the residuals are independent and standard normal." +
                    shown_of(states.size(), all.size(), "columns", "those that fail a test first"),
                legend};
  Figure shape{"residual-shape",
               "Heavy tails bend the dots away from the line. Measurement noise gives a negative bar at lag 1, and "
               "changing volatility correlates the squares.",
               legend, Columns::kThree};
  for (const std::size_t state : states) {
    Values scores = all[state].scores;
    std::erase_if(scores, [](double score) { return std::isnan(score); });
    if (scores.empty()) continue;
    const std::string of = all.size() > 1 ? ": " + column_name(result, state) : "";
    course.panels += course_panel(result, state);
    shape.panels +=
        quantile_panel(scores, "Q-Q plot" + of) +
        correlation_panel(all[state].autocorrelation, scores.size(), "Autocorrelation" + of) +
        correlation_panel(all[state].squared_autocorrelation, scores.size(), "Autocorrelation of squares" + of);
  }
  return figure(course) + figure(shape) + test_table(result, states) + surprise_table(result);
}

}  // namespace bridgefit::page
