#include "paths/green/exact_law.hpp"

#include <algorithm>

#include <doctest/doctest.h>

#include "model/range.hpp"
#include "support/special_functions.hpp"
#include "transitions/closed_forms.hpp"

namespace bridgefit::testing {
namespace {

// A model without parameters, about some values.
struct Law {
  Law(const ModelOptions& options, Interval hull, const std::vector<std::string>& walls = {})
      : compiled(confined(options, hull, walls), hull), exact(compiled) {
    REQUIRE(exact.bind({}));
  }

  static Sde confined(const ModelOptions& options, Interval hull, const std::vector<std::string>& walls) {
    Sde sde = make_sde(options, walls);
    confine(sde, {{hull.lower, hull.upper}});
    return sde;
  }

  double log_density(const StateMove& move) {
    double value = 0;
    CHECK(!exact.log_densities(Moves({move}), {&value, 1}));
    return value;
  }

  double score(const StateMove& move) {
    double value = 0;
    CHECK(!exact.scores(Moves({move}), {&value, 1}));
    return value;
  }

  ScalarSde compiled;
  ExactLaw exact;
};

ModelOptions options_of(const SquareRoot& model) {
  return {
      .drift = "k*(m - x)", .diffusion = "s*sqrt(x)", .fix = {{"k", model.kappa}, {"m", model.mu}, {"s", model.sigma}}};
}

TEST_CASE("densities at a square-root end are Bessel's, for any ratio, gap and unit") {
  for (const double ratio : {0.05, 0.5, 1.0, 1.5, 3.0, 40.0}) {
    for (const double gap : {1e-6, 0.01, 1.0, 30.0, 1e6}) {
      const double unit = gap > 1 ? 1e-9 : 1e7;
      const SquareRoot model{2, unit, std::sqrt(4 * unit / ratio)};
      const std::vector<double> values = model.sample(gap, 12, 1).series.front().values.front();
      Law law(options_of(model), {std::ranges::min(values), std::ranges::max(values)});
      for (std::size_t i = 1; i < values.size(); ++i) {
        INFO(ratio, " ", gap, " ", values[i - 1], " ", values[i]);
        CHECK(std::abs(law.log_density({values[i - 1], values[i], gap}) -
                       model.log_density(values[i - 1], values[i], gap)) < 1e-3);
      }
    }
  }
}

TEST_CASE("an end that absorbs leaves the density of the paths that survive") {
  const SquareRoot model{0.5, 0, 1};
  Law law(options_of(model), {0.01, 2});
  for (const double to : {0.01, 0.3, 2.0})
    CHECK(std::abs(law.log_density({0.4, to, 1}) - model.log_density(0.4, to, 1)) < 1e-3);
  CHECK(law.exact.absorbing_end() == 0);
  const double absorbed = std::exp(-model.rate(1) * 0.4 * std::exp(-0.5));
  CHECK(law.exact.quantile(0.4, 1, absorbed - 1e-3) == 0);
  CHECK(law.exact.quantile(0.4, 1, absorbed + 1e-3) > 0);
}

TEST_CASE("densities, scores and quantiles are normal ones far into the tails") {
  const OrnsteinUhlenbeck model{1.5, 2, 0.7};
  Law law({.drift = "1.5*(2 - x)", .diffusion = "0.7"}, {-20, 14});
  for (const double gap : {1e-4, 0.1, 0.5, 1.5, 5.0, 1e8}) {
    for (const double score : {-35.0, -20.0, -9.0, -7.0, -2.0, 0.3, 4.0, 6.0, 12.0, 15.0}) {
      INFO(gap, " ", score);
      const double sd = std::sqrt(model.variance(gap));
      const StateMove move{2.5, model.mean(2.5, gap) + score * sd, gap};
      const double expected = -score * score / 2 - std::log(sd * std::sqrt(2 * std::numbers::pi));
      CHECK(std::abs(law.log_density(move) - expected) < 1e-3 * std::max(1.0, std::abs(score)));
      CHECK(std::abs(law.score(move) - score) < 0.01);
      if (std::abs(score) > 5) continue;
      const double quantile = law.exact.quantile(2.5, gap, std::erfc(-score / std::numbers::sqrt2) / 2).value_or(kNaN);
      CHECK(std::abs(quantile - move.to) < 0.01 * sd);
    }
  }
}

TEST_CASE("a wall gives the law of reflected Brownian motion") {
  for (const double drift : {-2.0, 0.0, 0.5}) {
    const Reflected model{drift, 0.8};
    Law law({.drift = "m", .diffusion = "0.8", .fix = {{"m", drift}}}, {0, 3}, {"0"});
    for (const StateMove move : {StateMove{0, 0.2, 0.1}, StateMove{0.3, 0, 1}, StateMove{1, 0.4, 9}}) {
      INFO(drift, " ", move.duration);
      CHECK(std::abs(law.log_density(move) - model.log_density(move.from, move.to, move.duration)) < 1e-3);
    }
  }
}

TEST_CASE("a deep double well relaxes within a well long before it does between them") {
  // The barrier is 12.5 in units of the temperature, so Kramers' rate is off by about 3%.
  Law law({.drift = "x - x^3", .diffusion = "0.2"}, {-1, 1});
  const double rate = std::numbers::sqrt2 / (2 * std::numbers::pi) * std::exp(-12.5);
  for (const double gap : {1e3, 1e6, 1e9}) {
    const double odds = std::exp(law.log_density({1, -1, gap}) - law.log_density({1, 1, gap}));
    CHECK(odds == doctest::Approx(std::tanh(rate * gap)).epsilon(0.05).scale(0));
  }
}

}  // namespace
}  // namespace bridgefit::testing
