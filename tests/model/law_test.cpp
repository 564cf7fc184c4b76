#include "model/law.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "formula/scalar_program.hpp"

namespace bridgefit {
namespace {

struct Case {
  Family family;
  std::vector<double> arguments;
  double value;
  double density;  // there, from the textbook's formula
};

double poisson(double mean, double count) { return std::exp(count * std::log(mean) - mean - std::lgamma(count + 1)); }
double choose(double all, double some) {
  return std::exp(std::lgamma(all + 1) - std::lgamma(some + 1) - std::lgamma(all - some + 1));
}

const double kPi = std::numbers::pi;
const std::vector<Case> kCases{
    {Family::kNormal, {1, 2}, 3, std::exp(-0.5) / std::sqrt(8 * kPi)},
    {Family::kLognormal, {1, 0.5}, 1, std::exp(-2) / std::sqrt(kPi / 2)},
    {Family::kStudentT, {4, 1, 2}, 5, 3.0 / 16 * std::pow(2, -2.5)},
    {Family::kCauchy, {1, 2}, 3, 1 / (4 * kPi)},
    {Family::kGamma, {3, 2}, 1, 4 * std::exp(-2)},
    {Family::kGamma, {0.5, 2}, 1, std::sqrt(2 / kPi) * std::exp(-2)},
    {Family::kInvGamma, {3, 2}, 2, std::exp(-1) / 4},
    {Family::kExponential, {2}, 1, 2 * std::exp(-2)},
    {Family::kBeta, {2, 3}, 0.5, 1.5},
    {Family::kUniform, {-1, 3}, 0, 0.25},
    {Family::kPoisson, {2.5}, 3, poisson(2.5, 3)},
    {Family::kPoisson, {400}, 410, poisson(400, 410)},
    {Family::kNegativeBinomial, {6, 2}, 3, 4 * std::pow(0.25, 2) * std::pow(0.75, 3)},
    {Family::kBinomial, {10, 0.3}, 2, 45 * 0.09 * std::pow(0.7, 8)},
    {Family::kBinomial, {900, 0.5}, 440, choose(900, 440) * std::pow(0.5, 900)},
    {Family::kBernoulli, {0.3}, 1, 0.3},
};

// The arguments are symbols, as they are in a fit.
double density_of(Family family, std::vector<double> arguments, double value) {
  Graph graph;
  arguments.push_back(value);
  const std::vector<Expr> symbols = graph.new_inputs(arguments.size());
  const Expr formula = log_density({family, {symbols.begin(), symbols.end() - 1}}, symbols.back());
  return std::exp(ScalarProgram(symbols, {formula})(arguments).front());
}

TEST_CASE("each law has its density, and its cdf grows by it") {
  for (const Case& one : kCases) {
    INFO(signature_of(one.family).name);
    CHECK(std::abs(density_of(one.family, one.arguments, one.value) / one.density - 1) < 1e-9);
    const auto cdf = [&](double offset) { return cdf_of(one.family, one.arguments, one.value + offset); };
    const double growth = signature_of(one.family).is_count ? cdf(0) - cdf(-1) : (cdf(1e-5) - cdf(-1e-5)) / 2e-5;
    CHECK(std::abs(growth / one.density - 1) < 1e-7);
  }
}

TEST_CASE("each law's draws follow its cdf") {
  constexpr int kDraws = 10'000;
  Random random(1);
  for (const Case& one : kCases) {
    INFO(signature_of(one.family).name);
    std::vector<double> draws(kDraws);
    for (double& draw : draws) draw = draw_from(one.family, one.arguments, random);
    std::ranges::sort(draws);
    for (const int place : {100, 1000, 3000, 5000, 7000, 9000, 9900}) {
      const double share = static_cast<double>(std::ranges::upper_bound(draws, draws[place]) - draws.begin()) / kDraws;
      const double chance = cdf_of(one.family, one.arguments, draws[place]);
      CHECK(std::abs(share - chance) <= 4 * std::sqrt(chance * (1 - chance) / kDraws));  // standard errors
    }
  }
}

TEST_CASE("a law has no density, cdf or draw where an argument is out of range") {
  Random random(1);
  for (const Case& one : kCases) {
    const Signature& signature = signature_of(one.family);
    for (std::size_t i = 0; i < signature.count; ++i) {
      if (!signature.arguments.at(i).positive && signature.arguments.at(i).name != "chance") continue;
      INFO(signature.name, ", ", signature.arguments.at(i).name);
      std::vector<double> arguments = one.arguments;
      arguments[i] = -0.5;
      CHECK_FALSE(density_of(one.family, arguments, one.value) > 0);
      CHECK(std::isnan(cdf_of(one.family, arguments, one.value)));
      CHECK(std::isnan(draw_from(one.family, arguments, random)));
    }
  }
  CHECK_FALSE(density_of(Family::kBernoulli, {1.5}, 1) > 0);
  CHECK_FALSE(density_of(Family::kBinomial, {3, 0.5}, 4) > 0);
  CHECK_FALSE(density_of(Family::kUniform, {0, 1}, 2) > 0);
  CHECK(density_of(Family::kPoisson, {0}, 0) == doctest::Approx(1));
  CHECK(density_of(Family::kBinomial, {3, 1}, 3) == doctest::Approx(1));
}

TEST_CASE("a continuous law is the image of its unconstrained number's") {
  for (const Case& one : kCases) {
    if (signature_of(one.family).is_count) continue;
    INFO(signature_of(one.family).name);
    Graph graph;
    Law law{one.family};
    for (const double argument : one.arguments) law.arguments.push_back(graph.constant(argument));
    const Expr number = graph.new_input();
    const Unconstrained image = unconstrain(law, number);
    const ScalarProgram program(
        {number}, {image.value, image.correction, log_density({Family::kNormal, {image.mean, image.sd}}, number)});
    const auto cdf = [&](double at) { return cdf_of(one.family, one.arguments, program(std::vector{at})[0]); };
    for (const double at : {-0.7, 0.4}) {
      const std::vector<double> parts = program(std::vector{at});
      CHECK(std::exp(parts[1] + parts[2]) == doctest::Approx((cdf(at + 1e-5) - cdf(at - 1e-5)) / 2e-5).epsilon(1e-7));
    }
  }
}

}  // namespace
}  // namespace bridgefit
