#include "sampler/convergence.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <sstream>

#include "says.hpp"

namespace bridgefit {
namespace {

using testing::check_says;
using Chains = std::vector<std::vector<double>>;

// As in posterior_values.R.
struct Recipe {
  int chains = 4;
  int draws = 500;
  double memory = 0.5;
  std::int64_t levels = 100001;
  double shift = 0;
  double stretch = 0;
  int power = 1;
};

Chains make_draws(const Recipe& recipe) {
  std::int64_t state = 1;
  Chains chains(recipe.chains);
  for (int chain = 0; chain < recipe.chains; ++chain) {
    double value = 0;
    for (int draw = 0; draw < recipe.draws; ++draw) {
      state = state * 48271 % 2147483647;
      const std::int64_t noise = state % recipe.levels - recipe.levels / 2;
      value = std::trunc(recipe.memory * value) + static_cast<double>(noise);
      chains[chain].push_back(std::pow(value * (1 + recipe.stretch * chain) + recipe.shift * chain, recipe.power));
    }
  }
  return chains;
}

std::array<double, 9> fields(const Summary& summary) {
  return {summary.mean,      summary.sd,       summary.q5,       summary.q50, summary.q95,
          summary.mcse_mean, summary.ess_bulk, summary.ess_tail, summary.rhat};
}

TEST_CASE("summaries equal those of R's posterior") {
  std::ifstream file("tests/sampler/posterior_values.txt");
  int cases = 0;
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with('#')) continue;
    std::istringstream words(line);
    std::string name;
    Recipe recipe;
    words >> name >> recipe.chains >> recipe.draws >> recipe.memory >> recipe.levels >> recipe.shift >>
        recipe.stretch >> recipe.power;
    const Chains chains = make_draws(recipe);
    const Summary summary = summarise(chains);
    for (const double value : fields(summary)) {
      std::string expected;
      words >> expected;
      INFO(name, ": got ", value, ", expected ", expected);
      CHECK((expected == "NA" ? std::isnan(value) : value == doctest::Approx(std::stod(expected)).epsilon(1e-9)));
    }
    if (!std::isnan(summary.ess_bulk)) CHECK(ess_bulk(chains) == summary.ess_bulk);
    ++cases;
  }
  CHECK(cases == 15);
}

TEST_CASE("an offset or a scale costs a summary no digits") {
  const Chains chains = make_draws({});
  const Summary plain = summarise(chains);
  for (const auto& [offset, scale] : {std::pair{0x1p24, 0x1p-16}, {0.0, 0x1p-700}, {0.0, 0x1p700}}) {
    Chains moved = chains;
    for (std::vector<double>& chain : moved) {
      for (double& draw : chain) draw = offset + scale * draw;
    }
    const Summary summary = summarise(moved);
    CHECK(std::abs((summary.mean - offset) / scale - plain.mean) < 1e-8 * plain.sd);
    CHECK(summary.sd / scale == doctest::Approx(plain.sd).epsilon(1e-12));
    CHECK(summary.mcse_mean / scale == doctest::Approx(plain.mcse_mean).epsilon(1e-12));
    CHECK(summary.ess_bulk == plain.ess_bulk);
    CHECK(summary.rhat == plain.rhat);
  }
}

TEST_CASE("what is undefined is NaN") {
  const Summary constant = summarise(Chains(4, std::vector<double>(100, 2.5)));
  CHECK(constant.mean == 2.5);
  CHECK(constant.sd == 0);
  for (const double value : {constant.mcse_mean, constant.ess_bulk, constant.ess_tail, constant.rhat}) {
    CHECK(std::isnan(value));
  }

  const Summary single = summarise({{3.0}});
  CHECK(single.q95 == 3);
  CHECK(std::isnan(single.sd));
  CHECK(std::isnan(single.rhat));

  Chains broken = make_draws({});
  broken[2][17] = INFINITY;
  for (const double value : fields(summarise(broken))) CHECK(std::isnan(value));
  CHECK(std::isnan(summarise({}).mean));
  CHECK_THROWS_AS(summarise({{1, 2, 3}, {1, 2}}), std::invalid_argument);
}

TEST_CASE("warnings start past R-hat 1.01 and under an ESS of 100 a chain") {
  const Summary good{.ess_bulk = 400, .ess_tail = 400, .rhat = 1.01};
  CHECK(convergence_warnings({{"mu", good}}, 4).empty());

  const auto warnings = convergence_warnings({{"mu", good},
                                              {"kappa", {.ess_bulk = 900, .ess_tail = 900, .rhat = 1.0101}},
                                              {"sigma", {.ess_bulk = 900, .ess_tail = 399.9, .rhat = 1}}},
                                             4);
  REQUIRE(warnings.size() == 2);
  CHECK(warnings[0].code == "rhat");
  check_says(warnings[0].message, {"over 1.01 for kappa (1.011),", "--warmup"});
  CHECK(warnings[1].code == "low_ess");
  check_says(warnings[1].message, {"under 400 for sigma (tail 399),", "--draws"});
}

TEST_CASE("chains that do not move are warned of") {
  const Chains together(2, std::vector<double>(500, 1.0));
  const Chains apart{std::vector<double>(500, 1.0), std::vector<double>(500, 2.0)};
  for (const Chains& chains : {together, apart}) {
    const auto warnings = convergence_warnings({{"mu", summarise(chains)}}, 2);
    REQUIRE(warnings.size() == 2);
    for (const Warning& warning : warnings) check_says(warning.message, {"for mu"});
  }
}

}  // namespace
}  // namespace bridgefit
