#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "engines/bridge/warmup.hpp"
#include "sampler/convergence.hpp"

namespace bridgefit::testing {
namespace {

// Kappa, mu and sigma in tests/reference/posteriors.json, which is good to 0.02 sd.
constexpr std::array kExactMeans{0.463537, 0.057482, 0.0971083};
constexpr std::array kExactSds{0.0394572, 0.00161748, 0.00273086};

FitOptions cir_options() {
  return {.model = {.name = "cir"},
          .priors = {"kappa ~ lognormal(0, 1)", "mu ~ lognormal(-3, 1)", "sigma ~ lognormal(-2, 1)"},
          .sampling = {.chains = 1, .draws = 6000, .seed = 1}};
}

// Within 4 Monte Carlo errors, and the reference's own.
void check_exact(std::size_t parameter, const std::vector<double>& draws) {
  const Summary summary = summarise({draws});
  CHECK(std::abs(summary.mean - kExactMeans[parameter]) < 4 * summary.mcse_mean + 0.02 * kExactSds[parameter]);
  CHECK(std::abs(summary.sd / kExactSds[parameter] - 1) < 4 / std::sqrt(2 * summary.ess_tail) + 0.01);
  CHECK(summary.ess_tail > 500);
}

Coupling warm_up(Gibbs& chain) {
  Warmup warmup(chain);
  while (!warmup.done()) warmup.advance();
  return warmup.coupling();
}

TEST_CASE("sweeps keep their bridges only where those hardly hold the parameters") {
  const Data cir = read_data("tests/reference/cir.csv");
  const BridgeEngine weak(cir, cir_options());
  Gibbs free_chain(weak, 0);
  const Coupling coupling = warm_up(free_chain);
  CHECK(coupling.period() > 1);
  CHECK(coupling.surrogate_fits());

  const Data wells = read_data("tests/reference/double-well.csv");
  const BridgeEngine strong(wells, {.model = {.name = "double-well"}, .sampling = {.warmup = 120, .seed = 1}});
  Gibbs held_chain(strong, 0);
  CHECK(warm_up(held_chain).period() == 1);
}

TEST_CASE("kept bridges and a surrogate leave the posterior exact") {
  const FitResult result = fit(read_data("tests/reference/cir.csv"), cir_options());
  for (std::size_t i = 0; i < 3; ++i) check_exact(i, result.parameters[i].draws.front());
}

TEST_CASE("a wrong surrogate costs acceptances, and nothing else") {
  const Data data = read_data("tests/reference/cir.csv");
  const BridgeEngine engine(data, cir_options());
  Gibbs chain(engine, 0);
  warm_up(chain);
  chain.parameter_step().add_curvature(-0.5 * power_of(chain.parameter_step().covariance(), -1));
  for (const bool by_nuts : {false, true}) {
    CAPTURE(by_nuts);
    std::array<std::vector<double>, 3> draws;
    for (int sweep = 0; sweep < 20'000; ++sweep) {
      if (sweep % 4 == 0) chain.update_bridges(false);
      if (by_nuts && sweep % 4 != 0) {
        chain.update_parameters_by_surrogate();
      } else {
        chain.overrelax_parameters({.angle = 1.5, .by_surrogate = true});
      }
      for (std::size_t i = 0; i < 3; ++i) draws[i].push_back(chain.parameters()[i]);
    }
    for (std::size_t i = 0; i < 3; ++i) check_exact(i, draws[i]);
  }
}

}  // namespace
}  // namespace bridgefit::testing
