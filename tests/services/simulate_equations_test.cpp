#include <doctest/doctest.h>

#include "equations.hpp"
#include "sampler/convergence.hpp"
#include "says.hpp"

namespace bridgefit::testing {
namespace {

// The mean of a product of columns at time 1 must be within 4 Monte Carlo errors.
void check_moment(const Data& data, std::initializer_list<std::size_t> columns, double expected) {
  std::vector<double> products;
  for (const Series& series : data.series) {
    double& product = products.emplace_back(1);
    for (const std::size_t column : columns) product *= series.values.at(column).at(2);
  }
  const Summary found = summarise({products});
  INFO("expected ", expected, ", found ", found.mean);
  CHECK(std::abs(found.mean - expected) < 4 * found.mcse_mean);
}

Data paths_of(const std::string& equations) { return simulated(equations, {}, 2, 8000); }

TEST_CASE("simulated equations have their moments") {
  const Data counts = paths_of("dx = (2 - x) dt + sqrt(x) dW; start x = 1; observe y ~ poisson(x)");
  const double decay = std::exp(-1);
  const double mean = 2 - decay;
  check_moment(counts, {0}, mean);
  check_moment(counts, {0, 0}, mean + mean * mean + decay * (1 - decay) + (1 - decay) * (1 - decay));
  const Data prices = paths_of("dx = x/2 dW1; dz = z/2 dW2; corr(dW1, dW2) = -0.8; start x = 1; start z = x");
  check_moment(prices, {0}, 1);
  check_moment(prices, {0, 1}, std::exp(-0.2));
  const Data dosed = paths_of("dx = (m + 2*t) dt + dW; vary m ~ normal(1, 2); add 3 to x; start x = 0; observe y = x");
  check_moment(dosed, {0}, 8);
  check_moment(dosed, {0, 0}, 64 + 4 + 1);
  const Data means = paths_of("dx = dW; dz = x dt; reset z; start x = 0; start z = 0; observe y = z/gap");
  check_moment(means, {0, 0}, 0.5 + 0.5 / 3);
}

TEST_CASE("a fit recovers the parameters of simulated equations") {
  const std::string equations = "dx = r*x*(1 - x/K) dt + s*x dW; start x ~ lognormal(3, 0.2); observe y ~ poisson(x)";
  const std::map<std::string, double> truth{{"r", 0.8}, {"K", 80}, {"s", 0.3}};
  const FitResult result = fit(simulated(equations, truth, 150), options_for(equations, 300));
  for (const auto& entry : truth) {
    INFO(entry.first);
    const Summary& found = summary_of(result.parameters, entry.first);
    CHECK(std::abs(found.mean - entry.second) < 4 * found.sd);
    CHECK(found.sd < 0.5 * entry.second);
  }
}

TEST_CASE("a simulation says what its equations lack") {
  check_says(refusal([] { paths_of("dx = dW; observe y ~ normal(x, 1)"); }), {"x has no start", "--from"});
  check_says(refusal([] { paths_of("dx = u dW; start x = 0; input u"); }), {"input has no values", "--times"});
}

}  // namespace
}  // namespace bridgefit::testing
