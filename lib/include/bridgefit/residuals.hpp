#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace bridgefit {

// One way in which the scores may differ from independent standard normal ones.
struct ResidualTest {
  // "heavy_tails", "outlier", "volatility_clusters", "volatility_level", "autocorrelation" or "scale".
  std::string name;
  double statistic = 0;
  double p_value = 0;  // NaN, like the statistic, where the scores are too few
  bool failed = false;
};

struct StateResiduals {
  // Series after series: for the engine "bridges", one for each observation but a series' first; otherwise one for
  // each row. NaN for an empty cell, for one that only sets the start, and where it could not be computed.
  std::vector<double> scores;
  // From lag 1 on, within series.
  std::vector<double> autocorrelation;
  std::vector<double> squared_autocorrelation;
  std::vector<ResidualTest> tests;
};

// An observation that the model did not expect. The first three count from 0, and index Data::series and its values.
struct Surprise {
  std::size_t series = 0;
  std::size_t state = 0;
  std::size_t observation = 0;
  std::size_t line = 0;  // in the file; 0 where there is none
  double score = 0;
};

// A score is the standard normal quantile of the probability, under the fitted SDE, of a value below the observed
// one, given the rows before. That of a count is drawn from the stretch of probability that the count covers.
struct Residuals {
  std::vector<double> parameters;      // at which they are taken: the draw nearest to the posterior median
  std::vector<StateResiduals> states;  // one for each of the data's columns of values
  std::vector<Surprise> surprises;     // up to ten, the greatest first
};

}  // namespace bridgefit
