#include "formula/printer.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "formula/derivative.hpp"
#include "random_formula.hpp"

namespace bridgefit {
namespace {

TEST_CASE("a printed formula, or derivative, reads back as the same function") {
  Random random(1);
  int compared = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    Symbols symbols;
    const RandomFormula formula = random_formula(random, 2 + trial % 3);
    const std::optional<Expr> parsed = formula.parse(symbols);
    const Point point = random_point(random);
    if (!parsed || std::isnan(formula.at(point))) continue;
    SymbolNames names;
    for (int symbol = 0; symbol < kSymbols; ++symbol) names[symbols.all[symbol].id()] = "abxyz"[symbol];
    for (const Expr original : {*parsed, derivative(*parsed, symbols.all[kX])}) {
      const double expected = value_of(original, symbols, point);
      if (!std::isfinite(expected)) continue;
      const std::string text = formula_text(original, names);
      INFO(formula.text, " gave ", text);
      REQUIRE(error_of(value_of(symbols.parse(text), symbols, point), expected) < 1e-9);
      ++compared;
    }
  }
  CHECK(compared > 1500);
}

}  // namespace
}  // namespace bridgefit
