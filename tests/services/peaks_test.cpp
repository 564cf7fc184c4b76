#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "bridgefit/fit.hpp"
#include "bridgefit/simulate.hpp"
#include "simulated.hpp"

namespace bridgefit::testing {
namespace {

std::string warned(const FitResult& result, const std::string& code) {
  std::string messages;
  for (const Warning& warning : result.warnings) messages += warning.code == code ? warning.message : "";
  return messages;
}

const Summary& summary_of(const FitResult& result, const std::string& name) {
  return std::ranges::find(result.parameters, name, &ParameterResult::name)->summary;
}

FitResult brief_fit(const Data& data, const ModelOptions& model) {
  return fit(data, {.model = model, .sampling = {.chains = 2, .draws = 300, .seed = 1}});
}

TEST_CASE("the search finds a frequency among its many false peaks") {
  const ModelOptions model{.drift = "a*sin(w*x)", .diffusion = "s"};
  for (const double frequency : {0.3, 2.0, 11.0}) {
    ModelOptions known = model;
    known.fix = {{"a", 1 / frequency}, {"w", frequency}, {"s", 1.2 / frequency}};
    const Data data = simulate({.model = known, .from = {0}, .dt = 0.2, .steps = 1500, .seed = 4}).data;
    const Summary found = summary_of(brief_fit(data, model), "w");
    CHECK(std::abs(found.mean - frequency) < 4 * found.sd);
    CHECK(found.sd < 0.05 * frequency);
  }
}

TEST_CASE("two equal peaks are listed with their shares") {
  const Data data = OrnsteinUhlenbeck{1, 3, 0.5}.sample(0.2, 300, 1);
  const FitResult result = fit(data, {.model = {.drift = "k*(m^2 - x)", .diffusion = "s"},
                                      .priors = {"m ~ normal(0, 3)"},
                                      .sampling = {.draws = 300, .seed = 1}});
  const std::string message = warned(result, "multimodal");
  CHECK(message.find("about 50% near") != message.rfind("about 50% near"));
}

TEST_CASE("a start far from the posterior does not hold the chains") {
  const Data data = OrnsteinUhlenbeck{1, 3, 0.5}.sample(0.2, 300, 1);
  FitOptions options{.model = {.name = "ou"}, .sampling = {.seed = 1}};
  const Summary plain = summary_of(fit(data, options), "kappa");
  options.init = {{"kappa", 5000}, {"mu", -400}};
  const Summary started = summary_of(fit(data, options), "kappa");
  CHECK(std::abs(started.mean - plain.mean) < 4 * std::hypot(started.mcse_mean, plain.mcse_mean));
}

TEST_CASE("a double well that is never left is decided by its default priors, and says so") {
  const Data data = OrnsteinUhlenbeck{1, 3, 0.5}.sample(0.1, 200, 2);
  CHECK(!warned(brief_fit(data, {.name = "double-well"}), "prior_dominates").empty());
  CHECK(warned(brief_fit(data, {.name = "ou"}), "prior_dominates").empty());
}

TEST_CASE("a parameter named like a state or a column draws a warning with the cure") {
  Data data = OrnsteinUhlenbeck{1, 3, 0.5}.sample(0.2, 100, 1);
  data.value_columns = {"level"};
  data.layout.columns = {"day", "level", "rain"};
  const auto names = [&](const char* drift) {
    return warned(brief_fit(data, {.drift = drift, .diffusion = "s"}), "names");
  };
  CHECK(names("-X").find("--state X") != std::string::npos);
  CHECK(names("k*(rain - x)").find("input rain") != std::string::npos);
  CHECK(names("k*(level - x)").find("write x") != std::string::npos);
  CHECK(names("k*(m - x)").empty());
}

TEST_CASE("nearly uncorrelated values, and a gap of 1000 relaxation times, give the exact posterior") {
  const OrnsteinUhlenbeck truth{1, 0, 1};
  Data night = truth.sample(0.3, 100, 3);
  for (std::size_t row = 50; row <= 100; ++row) night.series[0].times[row] += 1000;
  for (const Data& data : {truth.sample(3, 30, 3), night}) {
    const FitResult result = fit(data, {.model = {.name = "ou", .fix = {{"mu", 0}}},
                                        .priors = {"kappa ~ lognormal(0, 1)", "sigma ~ lognormal(0, 1)"},
                                        .sampling = {.seed = 1}});
    double mass = 0;
    double moment = 0;
    for (int i = -150; i <= 150; ++i) {
      for (int j = -150; j <= 150; ++j) {
        const double u = i / 30.0;
        const double v = j / 50.0;
        const double weight = std::exp(OrnsteinUhlenbeck{std::exp(u), 0, std::exp(v)}.log_likelihood(data.series[0]) -
                                       (u * u + v * v) / 2);
        mass += weight;
        moment += weight * std::exp(u);
      }
    }
    const Summary& kappa = summary_of(result, "kappa");
    CHECK(kappa.ess_bulk > 400);
    CHECK(std::abs(kappa.mean - moment / mass) < 4 * kappa.mcse_mean);
  }
}

}  // namespace
}  // namespace bridgefit::testing
