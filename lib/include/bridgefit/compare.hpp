#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "bridgefit/fit.hpp"

namespace bridgefit {

// A transition leads to a row that has a value, unless the fit is conditioned on that row, as it is on a first exact
// observation. They are counted from 0, series after series.
struct PointwiseOptions {
  std::size_t first_transition = 0;
  std::optional<std::size_t> transitions;  // all the rest when absent
  std::size_t thin = 1;                    // takes each chain's draws 0, thin, 2 thin and so on
  int threads = 0;                         // 0: all that the caller's TBB arena offers
};

// The log density of each row given those before, with the path integrated out, on the values' own scale and with all
// constants: [draw][transition], one chain after another. A value does not depend on the range of transitions, so a
// long series can be taken in parts. It is NaN where a draw is too extreme to compute with. `thin` must be a multiple
// of FitResult::by_series_thin. Throws InputError, or RunError if many draws are that extreme.
std::vector<std::vector<double>> pointwise_log_likelihood(const FitResult& result, const PointwiseOptions& options = {},
                                                          const Callbacks& callbacks = {});

// Leave-one-out cross-validation over transitions, by Pareto-smoothed importance sampling.
struct ComparedRun {
  std::string name;
  ModelDescription model;
  double elpd = 0;  // the expected log predictive density; higher is better
  double elpd_se = 0;
  double difference = 0;  // from the best run's elpd
  double difference_se = 0;
  double effective_parameters = 0;
  std::size_t draws = 0;  // that were used
  double pareto_k_limit = 0;
  std::size_t unreliable = 0;          // transitions whose k is over the limit
  std::vector<double> pointwise_elpd;  // [transition]
  std::vector<double> pareto_k;        // [transition]; infinite where the draws are too few
  std::vector<Warning> fit_warnings;
  std::size_t bad_draws = 0;  // at which some density could not be computed
};

struct Comparison {
  std::vector<ComparedRun> runs;  // the best first
  std::vector<Warning> warnings;
};

struct CompareOptions {
  std::vector<std::string> names;  // one for each run; "run 1" and so on when empty
  int threads = 0;
};

// Throws InputError unless the runs have the same values, and the same times but for their unit and origin.
// May throw RunError.
Comparison compare(const std::vector<FitResult>& runs, const CompareOptions& options = {},
                   const Callbacks& callbacks = {});

// Under the terms of report.hpp.
std::string comparison_json(const Comparison& comparison);
std::string comparison_table(const Comparison& comparison);

}  // namespace bridgefit
