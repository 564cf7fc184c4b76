#include <doctest/doctest.h>

#include <cmath>

#include "bridgefit/fit.hpp"
#include "sampler/convergence.hpp"
#include "says.hpp"
#include "simulated.hpp"

namespace bridgefit::testing {
namespace {

struct Estimate {
  double value;
  double error;
};

// Of a power of the distance from a centre.
Estimate moment_of(std::vector<std::vector<double>> draws, double centre, int power) {
  double sum = 0;
  double squares = 0;
  for (std::vector<double>& chain : draws) {
    for (double& draw : chain) {
      draw = std::pow(draw - centre, power);
      sum += draw;
      squares += draw * draw;
    }
  }
  const auto count = static_cast<double>(draws.size() * draws.front().size());
  return {sum / count, std::sqrt((squares - sum * sum / count) / count / ess_bulk(draws))};
}

// Means and variances agree within 4 Monte Carlo errors. The series are short, so that the priors count.
void check_against_gibbs(const Data& data, FitOptions options, const std::string& action = "fourth-order") {
  INFO(options.model.drift, options.model.potential, ", ", action);
  options.sampling = {.chains = 2, .warmup = 100, .draws = 8000, .sweeps = 1, .seed = 1, .level = 1, .action = action};
  const FitResult ordinary = fit(data, options);
  options.sampling.sampler = "zigzag-joint";
  options.sampling.draws = 1500;
  const FitResult joint = fit(data, options);
  CHECK(joint.statistics.front().back().leapfrog_steps == 0);
  for (std::size_t i = 0; i < joint.parameters.size(); ++i) {
    for (const int power : {1, 2}) {
      const double centre = ordinary.parameters[i].summary.mean;
      const Estimate expected = moment_of(ordinary.parameters[i].draws, centre, power);
      const Estimate found = moment_of(joint.parameters[i].draws, centre, power);
      INFO(joint.parameters[i].name, " to the power ", power);
      CHECK(std::abs(found.value - expected.value) < 4 * std::hypot(found.error, expected.error));
    }
    CHECK(joint.parameters[i].summary.ess_bulk > 300);
  }
}

const Data kSeries = OrnsteinUhlenbeck{0.8, 2, 0.7}.sample(1, 13, 1);

TEST_CASE("the joint Zig-Zag agrees with the Gibbs sampler") {
  const FitOptions linear{.model = {.drift = "a - b*x", .diffusion = "0.7"},
                          .priors = {"a ~ normal(1, 1)", "b ~ lognormal(0, 0.3)"}};
  check_against_gibbs(kSeries, linear);
  check_against_gibbs(kSeries, linear, "truncated");
  check_against_gibbs(kSeries, {.model = {.drift = "a*sin(x) + c", .diffusion = "0.7"},
                                .priors = {"a ~ beta(3, 2)", "c ~ student_t(5, 0, 0.2)"}});
  check_against_gibbs(kSeries, {.model = {.drift = "a - b*x", .diffusion = "0.5*sqrt(x)"},
                                .priors = {"a ~ gamma(12, 8)", "b ~ inv_gamma(12, 8)"}});
}

TEST_CASE("the joint Zig-Zag serves several states") {
  Data data = kSeries;
  data.series.front().values.push_back(OrnsteinUhlenbeck{0.8, 1, 0.7}.sample(1, 13, 2).series.front().values.front());
  check_against_gibbs(data,
                      {.model = {.diffusion = "0.7", .potential = "k*(x - y)^2/2 + c*cos(y)", .states = {"x", "y"}},
                       .priors = {"k ~ exponential(5)", "c ~ uniform(-0.5, 0.5)"}});
}

TEST_CASE("the joint Zig-Zag says why it refuses a model") {
  const auto refused = [](const ModelOptions& model) {
    return refusal([&] { fit(kSeries, {.model = model, .sampling = {.sampler = "zigzag-joint"}}); });
  };
  check_says(refused({.name = "linear"}), {"fixed diffusion", "--fix sigma"});
  check_says(refused({.name = "ou", .fix = {{"sigma", 0.7}}}), {"linear in its parameters", "kappa"});
}

}  // namespace
}  // namespace bridgefit::testing
