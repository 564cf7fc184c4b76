#include "formula/algebra.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "formula/derivative.hpp"
#include "formula/polynomial.hpp"
#include "random_formula.hpp"

namespace bridgefit {
namespace {

// Calls check(random formula, its parsed form, symbols, point) at points where the formula is defined.
template <class Check>
void for_random_formulas(std::uint64_t seed, const Check& check) {
  Random random(seed);
  int points = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    Symbols symbols;
    const RandomFormula formula = random_formula(random, 2 + trial % 4, trial % 2 ? kY : kSymbols, trial % 5 == 0);
    INFO(formula.text);
    const std::optional<Expr> parsed = formula.parse(symbols);
    for (int draw = 0; parsed && draw < 3; ++draw) {
      const Point point = random_point(random);
      if (std::isnan(formula.at(point))) continue;
      check(formula, *parsed, symbols, point);
      ++points;
    }
  }
  CHECK(points > 5000);
}

TEST_CASE("simplifying keeps the value") {
  for_random_formulas(1, [](const RandomFormula& formula, Expr parsed, Symbols& symbols, const Point& point) {
    REQUIRE(error_of(value_of(parsed, symbols, point), formula.at(point)) < 1e-11);
  });
}

TEST_CASE("the cheapest form keeps the value, and costs no more") {
  int changed = 0;
  for_random_formulas(2, [&](const RandomFormula& formula, Expr parsed, Symbols& symbols, const Point& point) {
    const Expr cheapest = cheapest_form(parsed);
    REQUIRE(error_of(value_of(cheapest, symbols, point), formula.at(point)) < 1e-9);
    REQUIRE(cost_of({cheapest}) <= cost_of({parsed}));
    changed += cheapest != parsed;
  });
  CHECK(changed > 300);
}

TEST_CASE("derivatives match finite differences") {
  int slopes = 0;
  for_random_formulas(3, [&](const RandomFormula& formula, Expr parsed, Symbols& symbols, const Point& point) {
    for (int symbol = 0; symbol < kSymbols; ++symbol) {
      const double expected = finite_difference(formula.reference, point, symbol);
      if (std::isnan(expected)) continue;
      REQUIRE(error_of(value_of(derivative(parsed, symbols.all[symbol]), symbols, point), expected) < 1e-6);
      slopes += expected != 0;
    }
  });
  CHECK(slopes > 7000);
}

TEST_CASE("the derivative of a maximum follows the greater side") {
  Symbols symbols;
  const Expr slope = derivative(max(symbols.parse("x^2"), symbols.parse("3*x")), symbols.all[kX]);
  CHECK(value_of(slope, symbols, {0, 0, 1}) == 3);
  CHECK(value_of(slope, symbols, {0, 0, 4}) == 8);
}

TEST_CASE("simplifying cancels, and keeps signs") {
  Symbols symbols;
  CHECK(symbols.parse("2*x - x - x").is(0));
  CHECK(symbols.parse("b*sqrt(x)/(b*sqrt(x))").is(1));
  CHECK(symbols.parse("sqrt(y^2)") == symbols.all[kY]);
  CHECK(symbols.parse("log(exp(x))") == symbols.all[kX]);
  CHECK(value_of(symbols.parse("sqrt(x^2)"), symbols, {0, 0, -3}) == 3);
  CHECK(value_of(symbols.parse("sqrt(a*x)"), symbols, {-3, 0, -3}) == 3);
  CHECK(value_of(symbols.parse("log(a*x) + log(x^2)"), symbols, {-1, 0, -1}) == 0);
}

TEST_CASE("a formula is multiplied out only where that gains something") {
  Symbols symbols;
  CHECK(cheapest_form(symbols.parse("(x + 1)^2 - x*(x + 2)")).is(1));
  const Expr centred = symbols.parse("(x - 1e7)^2");
  CHECK(cheapest_form(centred) == centred);
  CHECK_FALSE(expand(symbols.parse("(x + y + z + sin(x) + 1)^12")).has_value());
}

}  // namespace
}  // namespace bridgefit
