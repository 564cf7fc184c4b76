#include <algorithm>
#include <cmath>

#include "analysis/residuals.hpp"
#include "analysis/seasons.hpp"
#include "support/special_functions.hpp"
#include "support/statistics.hpp"

namespace bridgefit {
namespace {

// Of each of the seven tests, shared among the columns.
constexpr double kLevel = 0.0015;
constexpr std::size_t kMostLags = 20;
constexpr std::size_t kClusterLags = 5;
// Below this the approximations of the statistics' laws do not hold.
constexpr std::size_t kLeastScores = 20;

Values squared(Values values) {
  for (double& value : values) value *= value;
  return values;
}

// Centred ranks, which a few jumps cannot sway.
Values ranks_of(const Values& values) { return centred(doubled_ranks(values)); }

// The scores that could be computed.
struct Sample {
  Values scores;
  Values times;
  Values starts;                 // the value before
  std::vector<std::size_t> run;  // how many scores come straight before, in the same series

  double size() const { return static_cast<double>(scores.size()); }
};

Sample sample_of(const Values& scores, const Data& data, std::size_t column) {
  Sample sample;
  const std::vector<RowPlace> rows = scored_rows(scores.size(), data);
  std::size_t run = 0;
  for (std::size_t index = 0; index < rows.size(); ++index) {
    const auto [series, row] = rows[index];
    if (index > 0 && series != rows[index - 1].series) run = 0;
    if (std::isnan(scores[index])) continue;
    const Values& cells = data.series[series].values[column];
    std::size_t before = row;
    while (before > 0 && std::isnan(cells[before - 1])) --before;
    sample.scores.push_back(scores[index]);
    sample.times.push_back(data.series[series].times[row]);
    sample.starts.push_back(before > 0 ? cells[before - 1] : kNaN);
    sample.run.push_back(run++);
  }
  return sample;
}

// Products of centred values that lie `first` to `last` apart, over their mean square.
struct LagProducts {
  double sum = 0;
  double pairs = 0;

  LagProducts(const Sample& sample, const Values& values, std::size_t first, std::size_t last) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      for (std::size_t lag = first; lag <= std::min(last, sample.run[i]); ++lag, ++pairs) {
        sum += values[i] * values[i - lag];
      }
    }
    sum *= sample.size() / dot(values, values);
  }

  // Centring gives each product the mean -1/(n - 1).
  double normal_score(const Sample& sample) const {
    return pairs < kLeastScores - 1 ? std::nan("") : (sum + pairs / (sample.size() - 1)) / std::sqrt(pairs);
  }
};

Values autocorrelation_of(const Sample& sample, const Values& values) {
  const Values deviations = centred(values);
  Values correlations;
  for (std::size_t lag = 1; lag <= std::min(kMostLags, (values.size() + 2) / 4); ++lag) {
    const LagProducts products(sample, deviations, lag, lag);
    if (products.pairs == 0) break;
    correlations.push_back(products.sum / sample.size());
  }
  return correlations;
}

double both_tails(double score) { return 2 * normal_cdf(-std::abs(score)); }

// The kurtosis, with the normal approximation of Anscombe and Glynn (1983).
ResidualTest heavy_tails(const Sample& sample) {
  const double n = sample.size();
  const Values squares = squared(centred(sample.scores));
  const double kurtosis = dot(squares, squares) / n / std::pow(sum_of(squares) / n, 2);
  const double variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) * (n + 1) * (n + 3) * (n + 5));
  const double excess = (kurtosis - 3 * (n - 1) / (n + 1)) / std::sqrt(variance);
  const double skew =
      6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9)) * std::sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)));
  const double shape = 6 + 8 / skew * (2 / skew + std::sqrt(1 + 4 / (skew * skew)));
  const double base = std::max(1 + excess * std::sqrt(2 / (shape - 4)), 1e-9);
  const double score = (1 - 2 / (9 * shape) - std::cbrt((1 - 2 / shape) / base)) / std::sqrt(2 / (9 * shape));
  return {"heavy_tails", kurtosis, sample.scores.size() < kLeastScores ? std::nan("") : normal_cdf(-score)};
}

ResidualTest outlier(const Sample& sample) {
  double greatest = 0;
  for (const double score : sample.scores) greatest = std::max(greatest, std::abs(score));
  return {"outlier", greatest, -std::expm1(sample.size() * std::log1p(-both_tails(greatest)))};
}

// The mean rank correlation of the scores' sizes over the first lags. Its law leans to the right, as a chi-squared
// law with about n/lags degrees of freedom does, and Wilson and Hilferty's cube root undoes that.
ResidualTest volatility_clusters(const Sample& sample, const Values& sizes) {
  const LagProducts products(sample, sizes, 1, kClusterLags);
  const double freedom = sample.size() / kClusterLags;
  const double ratio = 1 + products.normal_score(sample) * std::sqrt(2 / freedom);
  const double score = (std::cbrt(ratio) - 1 + 2 / (9 * freedom)) / std::sqrt(2 / (9 * freedom));
  return {"volatility_clusters", products.sum / products.pairs,
          sample.scores.size() < kLeastScores ? std::nan("") : normal_cdf(-score)};
}

ResidualTest volatility_level(const Sample& sample, const Values& sizes) {
  const Values levels = ranks_of(sample.starts);
  const double correlation = dot(sizes, levels) / std::sqrt(dot(sizes, sizes) * dot(levels, levels));
  return {"volatility_level", correlation,
          sample.scores.size() < kLeastScores ? std::nan("") : both_tails(correlation * std::sqrt(sample.size() - 1))};
}

ResidualTest autocorrelation(const Sample& sample) {
  const LagProducts products(sample, ranks_of(sample.scores), 1, 1);
  return {"autocorrelation", products.sum / products.pairs, both_tails(products.normal_score(sample))};
}

ResidualTest scale(const Sample& sample) {
  const double squares = dot(sample.scores, sample.scores);
  const double tail = std::min(lower_incomplete_gamma(sample.size() / 2, squares / 2),
                               upper_incomplete_gamma(sample.size() / 2, squares / 2));
  return {"scale", std::sqrt(squares / sample.size()), 2 * tail};
}

}  // namespace

StateResiduals examine_scores(std::vector<double> scores, const Data& data, std::size_t column) {
  const Sample sample = sample_of(scores, data, column);
  const Values squares = squared(sample.scores);
  const Values sizes = ranks_of(squares);
  StateResiduals residuals{std::move(scores),
                           autocorrelation_of(sample, sample.scores),
                           autocorrelation_of(sample, squares),
                           {heavy_tails(sample), outlier(sample), volatility_clusters(sample, sizes),
                            volatility_level(sample, sizes), autocorrelation(sample), scale(sample)}};
  if (sample.scores.size() >= kLeastScores) {
    if (const std::optional<ResidualTest> test = seasons(sample.scores, sample.times, data))
      residuals.tests.push_back(*test);
  }
  const double level = kLevel / static_cast<double>(data.series.front().values.size());
  for (ResidualTest& test : residuals.tests) {
    if (std::isnan(test.p_value)) test.statistic = test.p_value;
    // In a very long series the scale's test could see the scores' own numerical error.
    test.failed = test.p_value < level && !(test.name == "scale" && std::abs(test.statistic - 1) < 0.02);
  }
  return residuals;
}

}  // namespace bridgefit
