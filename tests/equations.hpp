#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "bridgefit/fit.hpp"
#include "bridgefit/simulate.hpp"

// For tests of models that are given as equations.
namespace bridgefit::testing {

inline FitOptions options_for(const std::string& equations, int draws = 1000) {
  return {.model = {.equations = equations},
          .sampling = {.chains = 1, .draws = draws, .seed = 1, .threads = 1},
          .sketch = false};
}

// At gaps of 0.5.
inline Data simulated(const std::string& equations, const std::map<std::string, double>& values, int steps,
                      int series = 1) {
  return simulate(
             {.model = {.fix = values, .equations = equations}, .dt = 0.5, .steps = steps, .paths = series, .seed = 1})
      .data;
}

inline const Summary& summary_of(const std::vector<ParameterResult>& all, const std::string& name) {
  const auto found = std::ranges::find(all, name, &ParameterResult::name);
  REQUIRE_MESSAGE(found != all.end(), name);
  return found->summary;
}

// Means and sd must agree within 4 Monte Carlo errors, and `bias` posterior sd more.
inline void check_agree(const std::vector<ParameterResult>& found, const std::vector<ParameterResult>& expected,
                        double bias = 0) {
  CHECK(found.size() == expected.size());
  for (const ParameterResult& parameter : expected) {
    INFO(parameter.name);
    const Summary& left = summary_of(found, parameter.name);
    const Summary& right = parameter.summary;
    const double error = std::hypot(left.mcse_mean, right.mcse_mean) / right.sd;
    CHECK(error < 0.1);
    CHECK(std::abs(left.mean - right.mean) / right.sd < 4 * error + bias);
    // A skewed law's sd has about the error of its mean.
    CHECK(std::abs(left.sd / right.sd - 1) < 4 * error + bias);
  }
}

}  // namespace bridgefit::testing
