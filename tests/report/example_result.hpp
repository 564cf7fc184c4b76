#pragma once

#include "bridgefit/fit.hpp"

namespace bridgefit::testing {

// Of the model ou with sigma fixed, with two draws a chain.
inline FitResult example_result(int chains = 2) {
  FitResult result;
  result.model = {.name = "ou",
                  .drift = "kappa*(mu - x)",
                  .diffusion = "sigma",
                  .parameters = {{"mu", "value", "normal(2, 10)"},
                                 {"kappa", "1/time", "lognormal(0, 1)"},
                                 {"sigma", "value/sqrt(time)", ""}},
                  .fixed = {{"sigma", 0.5}}};
  result.data = {.series = {{.times = {1, 2, 4.5}, .values = {{2.0, 2.5, 1.7}}}},
                 .source = "rates.csv",
                 .time_column = "date",
                 .value_columns = {"rate"},
                 .time_unit = "year",
                 .skipped_rows = 1};
  result.settings = {.chains = chains, .warmup = 150, .draws = 2, .seed = 18446744073709551615U};
  result.parameters = {{"mu", {2.0, 0.5, 1.2, 2.01, 2.8, 0.011, 2000.9, 1800, 1.0}},
                       {"kappa", {1.08, 0.09, 0.94, 1.07, 1.23, 0.002, 1900, 2200, 1.001}}};
  for (int chain = 0; chain < chains; ++chain) {
    result.parameters[0].draws.push_back({0.1 + 0.2, 1e7 + chain});
    result.parameters[1].draws.push_back({1.0 / 3, 5e-324});
    result.statistics.push_back({{-12.5, 0.75, 0.25, 2, 3, false, 14}, {-13, 0, 0.25, 0, 1, true, 15.5}});
  }
  result.discretisation = {4, 1, 0.012};
  result.warnings = {{"low_ess", "what is wrong"}};
  result.timing = {0.125, 0.25};
  return result;
}

}  // namespace bridgefit::testing
