// Fits with default options, of series and models that are hard to start or to settle.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "bridgefit/fit.hpp"
#include "bridgefit/simulate.hpp"
#include "says.hpp"
#include "simulated.hpp"

namespace bridgefit::testing {
namespace {

FitResult fit_by_default(const Data& data, const ModelOptions& model) {
  return fit(data, {.model = model, .sampling = {.seed = 1}});
}

// The messages of the warnings with this code.
std::string warned(const FitResult& result, const std::string& code) {
  std::string messages;
  for (const Warning& warning : result.warnings) messages += warning.code == code ? warning.message : "";
  return messages;
}

void check_converged(const FitResult& result) {
  for (const char* code : {"rhat", "low_ess", "discretisation", "multimodal"}) CHECK(warned(result, code) == "");
}

// The means agree within 4 Monte Carlo errors once the first's are converted.
void check_same(const FitResult& first, const FitResult& second, const std::vector<double>& factors,
                double mu_offset = 0) {
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const Summary& before = first.parameters[i].summary;
    const Summary& after = second.parameters[i].summary;
    const double offset = first.parameters[i].name == "mu" ? mu_offset : 0;
    INFO(first.parameters[i].name);
    CHECK(std::abs(before.mean * factors[i] + offset - after.mean) <
          4 * std::hypot(before.mcse_mean * factors[i], after.mcse_mean));
  }
}

Data converted(Data data, double time_factor, double time_offset, double factor, double offset) {
  for (double& time : data.series.front().times) time = time * time_factor + time_offset;
  for (double& value : data.series.front().values.front()) value = value * factor + offset;
  return data;
}

const ModelOptions kTypedOu{.drift = "kappa*(mu - x)", .diffusion = "sigma"};

TEST_CASE("other units of time and value give the same posterior, converted") {
  const Data data = OrnsteinUhlenbeck{1, 4, 0.7}.sample(0.3, 60, 1);
  for (const ModelOptions& model : {ModelOptions{.name = "ou"}, kTypedOu}) {
    const FitResult plain = fit_by_default(data, model);
    const FitResult far = fit_by_default(converted(data, 1, 0, 1, 1e7), model);
    const FitResult tiny = fit_by_default(converted(data, 86400, 1.7e9, 1e-6, 0), model);
    for (const FitResult* result : {&plain, &far, &tiny}) check_converged(*result);
    check_same(plain, far, {1, 1, 1}, 1e7);
    check_same(plain, tiny, {1.0 / 86400, 1e-6, 1e-6 / std::sqrt(86400)});
  }
  const Data percent = converted(data, 12, 0, 100, 0);
  check_same(fit_by_default(data, {.name = "cir"}), fit_by_default(percent, {.name = "cir"}),
             {1.0 / 12, 100, std::sqrt(100.0 / 12)});
  const FitResult ckls = fit_by_default(data, {.name = "ckls"});
  FitResult other = fit_by_default(percent, {.name = "ckls"});
  other.parameters[2] = ckls.parameters[2];  // sigma's unit depends on gamma
  check_same(ckls, other, {1.0 / 12, 100, 1, 1});
}

TEST_CASE("every built-in model fits a series at 1e7 +- 0.5") {
  const Data data = OrnsteinUhlenbeck{1, 1e7, 0.7}.sample(0.2, 100, 2);
  for (const ModelDescription& model : builtin_models()) {
    INFO(model.name);
    const FitResult result = fit_by_default(data, {.name = model.name});
    for (const ParameterResult& parameter : result.parameters) CHECK(parameter.summary.rhat < 1.05);
    CHECK(result.discretisation.estimated_bias_sd < 0.1);
  }
}

TEST_CASE("ten observations, one very long gap, and sparse observations fit") {
  const OrnsteinUhlenbeck truth{1, 2, 0.7};
  Data gap = truth.sample(0.1, 200, 4);
  const Series later = truth.sample(0.1, 200, 5).series.front();
  for (std::size_t i = 101; i <= 200; ++i) {
    gap.series.front().times[i] += 100;
    gap.series.front().values.front()[i] = later.values.front()[i];
  }
  for (const Data& data : {truth.sample(0.3, 9, 3), gap, truth.sample(1, 300, 6)}) {
    for (const ModelOptions& model : {ModelOptions{.name = "ou"}, kTypedOu}) {
      INFO(data.series.front().times.size(), " observations, ", model.name);
      const FitResult result = fit_by_default(data, model);
      check_converged(result);
      const Summary& sigma = result.parameters.back().summary;
      CHECK(std::abs(sigma.mean - truth.sigma) < 4 * sigma.sd);
    }
  }
}

TEST_CASE("a built-in model and its formulas typed give the same posterior under the same priors") {
  const Data data = OrnsteinUhlenbeck{1, 4, 0.7}.sample(0.3, 100, 7);
  FitOptions options{.model = {.name = "cir"},
                     .priors = {"kappa ~ lognormal(0, 1)", "mu ~ lognormal(1, 1)", "sigma ~ lognormal(-1, 1)"},
                     .sampling = {.seed = 1}};
  const FitResult builtin = fit(data, options);
  options.model = {.drift = "kappa*(mu - x)", .diffusion = "sigma*sqrt(x)"};
  check_same(builtin, fit(data, options), {1, 1, 1});
}

TEST_CASE("parameters that the data cannot settle are named") {
  const Data data = OrnsteinUhlenbeck{1, 0, 0.7}.sample(0.3, 100, 8);
  check_says(warned(fit_by_default(data, {.drift = "-a*b*x", .diffusion = "s"}), "prior_dominates"), {"a and b apart"});
  FitOptions options{.model = {.name = "ou"}, .sampling = {.seed = 1}};
  CHECK(warned(fit(data, options), "prior_dominates") == "");
  options.priors = {"mu ~ normal(0, 0.01)"};
  check_says(warned(fit(data, options), "prior_dominates"), {"hardly move mu from"});
}

TEST_CASE("a posterior with two peaks is warned of, even with one chain") {
  const Data data = OrnsteinUhlenbeck{1, 0, 0.7}.sample(0.3, 300, 9);
  const FitOptions options{.model = {.drift = "-a^2*x", .diffusion = "s"},
                           .priors = {"a ~ normal(0, 2)"},
                           .sampling = {.chains = 1, .seed = 1}};
  check_says(warned(fit(data, options), "multimodal"), {"a = -"});
}

TEST_CASE("a fit against Feller's condition needs no grid, and on one is finite and warned of") {
  const auto fitted = [](double sigma, std::optional<int> level) {
    const ModelOptions cir{.name = "cir", .fix = {{"kappa", 1}, {"mu", 1}, {"sigma", sigma}}};
    const Data data = simulate({.model = cir, .from = {1}, .dt = 0.1, .steps = 100, .seed = 1}).data;
    return fit(data, {.model = {.name = "cir"}, .sampling = {.chains = 2, .draws = 200, .seed = 1, .level = level}});
  };
  const FitResult exact = fitted(2, std::nullopt);
  CHECK(exact.settings.action == "exact");
  CHECK(warned(exact, "boundary") == "");
  const FitResult touching = fitted(2, 2);
  check_says(warned(touching, "boundary"), {"observations"});
  for (const ParameterResult& parameter : touching.parameters) CHECK(std::isfinite(parameter.summary.sd));
  CHECK(warned(fitted(0.4, 2), "boundary") == "");
}

TEST_CASE("where no start is finite, the term and the row are named") {
  const Data data = data_of({0, 1, 2, 3, 4}, {{1, 2, 5, 1, 2}});
  const FitOptions options{.model = {.drift = "log(c - x)", .diffusion = "s"}, .priors = {"c ~ uniform(3, 4)"}};
  check_says(refusal([&] { fit(data, options); }), {"observation 3", "the drift is not finite"});
}

}  // namespace
}  // namespace bridgefit::testing
