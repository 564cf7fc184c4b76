#include <doctest/doctest.h>

#include "equations.hpp"
#include "says.hpp"
#include "support/interval.hpp"

namespace bridgefit::testing {
namespace {

using Cells = std::vector<double>;

// As if from lines 2 to 5 of a file.
Data table(const Cells& y, const Cells& u = {}, const Cells& times = {0, 1, 2, 3}) {
  Data data{.series = {{times, {y}, {2, 3, 4, 5}}}, .source = "data.csv", .value_columns = {"y"}};
  if (u.empty()) return data;
  data.series[0].inputs = {u};
  data.input_columns = {"u"};
  return data;
}

std::string refusal_of(const std::string& equations, const Data& data) {
  return refusal([&] { fit(data, options_for(equations, 4)); });
}

const std::string kPositive = "dx = (1 - x) dt + s*x dW; start x = 0.5\n";
const Data kPlain = table({1, 2, 3, 1});

TEST_CASE("a cell that its law cannot give is named") {
  check_says(refusal_of(kPositive + "observe y ~ poisson(x)", table({1, 2.5, 3, 1})),
             {"data.csv", "line 3", "y is 2.5", "whole counts", "correct the cell"});
  check_says(refusal_of(kPositive + "observe y ~ neg_binomial_2(x, 1)", table({1, 2, -1, 1})), {"line 4", "y is -1"});
  check_says(refusal_of(kPositive + "observe y ~ bernoulli(x)", kPlain), {"line 3", "0 or 1"});
  check_says(refusal_of(kPositive + "observe y ~ lognormal(x, 1)", table({1, 2, 3, 0})), {"line 5", "leave it empty"});
  check_says(refusal_of(kPositive + "input u; observe y ~ binomial(u, x)", table({1, 2, 3, 1}, {2, kNaN, kNaN, 4})),
             {"line 4", "3 out of 2 trials"});
  check_says(refusal_of(kPositive + "observe y ~ normal(x, 1)", table(Cells(4, kNaN))), {"y has no value"});
  check_says(refusal_of("dx = t dt + s*sqrt(x) dW; observe y = x", table({1, 2, -1, 1})),
             {"line 4", "y is -1", "give the column a law"});
}

TEST_CASE("rows that do not suit the equations are named") {
  check_says(refusal_of("dx = s dW; observe y = x", table({1, 2, 3, 1}, {}, {0, 1, 1, 2})),
             {"line 4", "same time", "--group"});
  check_says(refusal_of(kPositive + "observe y = x", kPlain), {"line 2", "sets it too", "drop that start"});
  check_says(refusal_of(kPositive + "observe y ~ normal(x, 1); observe z ~ normal(x, 1)", kPlain),
             {"column z", "data.csv lacks"});
  check_says(refusal_of(kPositive + "input u; add u to x; observe y ~ normal(x, 1)", kPlain), {"column u", "lacks"});
}

TEST_CASE("an input must be there when it is needed, and constant where vary needs it") {
  const Data late = table({1, 2, 3, 1}, {kNaN, 1, 2, 2});
  const std::string observed = "; input u; observe y ~ normal(x, 1)";
  check_says(refusal_of("dx = u dt + s dW" + observed, late),
             {"line 2", "u has no value yet", "a state's equation", "fill in"});
  check_says(refusal_of("dx = s dW; start x = u" + observed, late), {"line 2", "a start"});
  check_says(refusal_of("dx = s dW; input u; observe y ~ normal(x, u)", late), {"line 2", "an observation's law"});
  CHECK(refusal_of("dx = s dW; add u to x" + observed, late) == "(not refused)");
  Data pair = late;
  pair.series.push_back(pair.series.front());
  check_says(refusal_of("dx = m dt + s dW\nvary m ~ normal(b*u, 1)" + observed, pair),
             {"line 4", "u is 2, but was 1", "line 2 of the equations", "one value in each series"});
  check_says(refusal_of("dx = m dt + s dW\nvary m ~ normal(0, 1)" + observed, table({1, 2, 3, 1}, {1, 1, 1, 1})),
             {"line 2 of the equations", "one series", "--group"});
}

TEST_CASE("an option that only the bridges have is refused") {
  const auto refusal_with = [](const SamplingOptions& sampling) {
    return refusal([&] { fit(kPlain, {.model = {.name = "ou", .noise = "normal"}, .sampling = sampling}); });
  };
  check_says(refusal_with({.sampler = "zigzag"}), {"--sampler is for the bridges", "leave --sampler out"});
  check_says(refusal_with({.action = "truncated"}), {"--action is for the bridges"});
}

TEST_CASE("a density that is nowhere finite names the row, the formula and the values") {
  check_says(refusal_of("dx = -x dt + s dW; start x = 0\nobserve y ~ normal(x, 1.5 - t)", kPlain),
             {"line 4", "not finite", "s = ", "line 2 of the equations", "normal(x, 1.5 - t)", "-0.5", "near x = "});
  check_says(refusal_of("dx = log(2.2 - t)*sin(x) dt + s dW; start x = 1; observe y ~ normal(x, 1)", kPlain),
             {"line 5", "in the equation of x", "log("});
}

TEST_CASE("a model that cannot be fitted says what it lacks") {
  check_says(refusal_of("dx = s dW; start x = 0", kPlain), {"observe no column"});
  check_says(refusal_of("dx = dW; observe y ~ normal(x, 1)", kPlain), {"every parameter is fixed"});
  std::string many = "dx = s dW; observe y ~ normal(x, 1)";
  for (int state = 0; state < 32; ++state) many += "; dx" + std::to_string(state) + " = dW";
  check_says(refusal_of(many, kPlain), {"33 states", "the limit is 32"});
}

}  // namespace
}  // namespace bridgefit::testing
