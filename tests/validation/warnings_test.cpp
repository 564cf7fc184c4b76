// What the data cannot settle must be warned of, and what they settle must not.
#include <doctest/doctest.h>

#include "bridgefit/fit.hpp"
#include "says.hpp"
#include "simulated.hpp"

namespace bridgefit::testing {
namespace {

// One chain, so that R-hat cannot stand in for the warning.
std::string warned(const std::string& code, const Data& data, const ModelOptions& model,
                   const std::vector<std::string>& priors = {}) {
  const SamplingOptions sampling{.chains = 1, .draws = 500, .seed = 1};
  std::string messages;
  for (const Warning& warning : fit(data, {model, priors, {}, sampling, 0, false}).warnings)
    messages += warning.code == code ? warning.message : "";
  return messages;
}

ModelOptions typed(const char* drift, const char* diffusion = "s") { return {.drift = drift, .diffusion = diffusion}; }

const Data kAboutZero = OrnsteinUhlenbeck{1, 0, 0.7}.sample(0.3, 200, 1);
const Data kAboutTwo = OrnsteinUhlenbeck{1, 2, 0.5}.sample(0.3, 200, 2);

TEST_CASE("warnings: parameters that only their priors settle are named") {
  const std::string code = "prior_dominates";
  check_says(warned(code, kAboutZero, typed("-(a + b)*x")), {"a and b apart"});
  check_says(warned(code, kAboutZero, typed("-k*x", "sqrt(a + b)")), {"a and b apart"});
  check_says(warned(code, kAboutZero, typed("c*exp(-(x - 9)^2) - k*x"), {"c ~ normal(0, 10)"}), {"hardly move c "});
  check_says(warned(code, OrnsteinUhlenbeck{1, 50, 0.3}.sample(0.3, 100, 3), {.name = "ckls"}), {"gamma"});
  // Independent observations bound the rate from below alone.
  check_says(warned(code, OrnsteinUhlenbeck{1, 2, 0.7}.sample(10, 100, 4), {.name = "ou"}), {"one side", "kappa"});
  for (const char* name : {"ou", "cir", "gompertz"}) CHECK(warned(code, kAboutTwo, {.name = name}) == "");
}

TEST_CASE("warnings: separate peaks are found") {
  const std::string code = "multimodal";
  check_says(warned(code, kAboutZero, typed("c - a^2*x"), {"a ~ normal(0, 3)"}), {"a = -"});
  check_says(warned(code, kAboutZero, typed("c - a*x", "sqrt(a^2/4 + b^2)"), {"b ~ normal(0, 3)"}), {"b = -"});
  check_says(warned(code, kAboutZero, typed("-k*sin(x - p)"), {"p ~ uniform(-1, 8)"}), {"separate peaks"});
  check_says(warned(code, kAboutTwo, typed("k*(m^2 - x)"), {"m ~ normal(1, 2)"}), {"m = -1"});
  check_says(warned(code, kAboutTwo, typed("k*((m - 5)^2 - x)"), {"m ~ normal(4, 3)"}), {"m = 3", "m = 6"});
  CHECK(warned(code, kAboutZero, typed("-a^2*x"), {"a ~ lognormal(0, 1)"}) == "");
  CHECK(warned(code, kAboutZero, typed("k*(m - x)")) == "");
}

}  // namespace
}  // namespace bridgefit::testing
