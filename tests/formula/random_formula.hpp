#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "formula/graph.hpp"
#include "support/random.hpp"

namespace bridgefit {

// The parameters a and b, and the inputs x, y and z. The library is told that b and y are positive.
enum Symbol { kA, kB, kX, kY, kZ, kSymbols };
using Point = std::array<double, kSymbols>;
using PrecisePoint = std::array<long double, kSymbols>;
using Reference = std::function<long double(const PrecisePoint&)>;

struct Symbols {
  Symbols();
  Expr parse(const std::string& text);

  Graph graph;
  std::vector<Expr> all;
  std::vector<Expr> parameters;
  std::vector<Expr> inputs;
};

struct RandomFormula {
  std::string text;  // with no more brackets than precedence needs
  // Owes nothing to the library. NaN where any part is undefined, near a pole or large, since digits are lost there.
  Reference reference;
  int precedence = 0;

  double at(const Point& point) const;
  // Nothing where the parser finds a part that has no value anywhere, like 1/(x - x).
  std::optional<Expr> parse(Symbols& symbols) const;
};

// Uses the symbols before `end`.
RandomFormula random_formula(Random& random, int depth, Symbol end = kSymbols, bool polynomial = false);
Point random_point(Random& random);
PrecisePoint precise(const Point& point);
// NaN where two step sizes disagree.
double finite_difference(const Reference& function, const Point& point, int symbol);
// Walks the graph, node by node.
double value_of(Expr formula, const Symbols& symbols, const Point& point);
double error_of(double value, double expected);

}  // namespace bridgefit
