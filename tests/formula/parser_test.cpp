#include "formula/parser.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "bridgefit/error.hpp"
#include "bridgefit/model.hpp"
#include "formula/algebra.hpp"
#include "random_formula.hpp"

namespace bridgefit {
namespace {

// The message and, on a line of its own, the hint.
std::string refusal_of(const std::string& text) {
  try {
    Symbols().parse(text);
  } catch (const InputError& error) {
    return error.what() + ("\n" + error.hint());
  }
  return "accepted";
}

void check_refusal(const std::string& text, const std::string& part) {
  const std::string refusal = refusal_of(text);
  INFO(text, " gives ", refusal);
  CHECK(refusal.find(part) != std::string::npos);
}

void check_value(const std::string& text, double expected) {
  INFO(text);
  Symbols symbols;
  CHECK(error_of(value_of(symbols.parse(text), symbols, {0, 0, 3, 0.5}), expected) < 1e-14);
}

TEST_CASE("operators bind as in mathematics") {
  check_value("1 + 2*x", 7);
  check_value("10 - x - 2", 5);
  check_value("12/x/2", 2);
  check_value("12/x*2", 8);
  check_value("-x^2", -9);
  check_value("-x**2", -9);
  check_value("(-x)^2", 9);
  check_value("2^x^2", 512);
  check_value("2**-x*4", 0.5);
  check_value("2*-x - -+1", -5);
  check_value("\t( x\n+ .5e1 ) ", 8);
  check_value("2·x − 8×y÷2", 4);
}

TEST_CASE("every function has its usual value") {
  check_value("exp(y)", std::exp(0.5));
  check_value("log(y)", std::log(0.5));
  check_value("log1p(y)", std::log1p(0.5));
  check_value("expm1(y)", std::expm1(0.5));
  check_value("sqrt(y)", std::sqrt(0.5));
  check_value("sin(y)", std::sin(0.5));
  check_value("cos (y)", std::cos(0.5));
  check_value("tan(y)", std::tan(0.5));
  check_value("tanh(y)", std::tanh(0.5));
  check_value("sinh(y)", std::sinh(0.5));
  check_value("cosh(y)", std::cosh(0.5));
  check_value("atan(y)", std::atan(0.5));
  check_value("pi + π", 2 * std::numbers::pi);
  check_value("1e20*sinh(1e-20*x)", 3);
}

TEST_CASE("other names go to the resolver as they are written") {
  Graph graph;
  std::vector<std::string> names;
  parse_formula("κ*(μ-x_1)+σ₀^theta2/tau·pie", "the drift", graph, [&](const std::string& name) {
    names.push_back(name);
    return graph.new_parameter();
  });
  CHECK(names == std::vector<std::string>{"κ", "μ", "x_1", "σ₀", "theta2", "tau", "pie"});
  for (const std::string& name : names) CHECK(is_free_name(name));
  for (const char* name : {"", "t", "pi", "π", "exp", "2a", "a b", "a-b", "\xCE"}) CHECK_FALSE(is_free_name(name));
}

TEST_CASE("a syntax error shows the formula with a caret") {
  check_refusal("a*(b - x", "in the drift, a closing bracket is missing\n  a*(b - x\n          ^\n");
  check_refusal("2x", "an operator should stand here\n  2x\n   ^\nwrite products with *");
  check_refusal("π·x + * 2", "\n  π·x + * 2\n        ^\n");
  check_refusal("x)", "closes nothing\n  x)\n   ^\n");
  check_refusal("x +\n\x1b", "\n  x +  \n      ^\n");
  check_refusal("x + \x80\xFF\x7F", "\n  x + ?? \n      ^\n");
  check_refusal("", "should stand here");
  check_refusal("0,5*x", "decimals with a point");
  check_refusal("1e999", "out of range");
  check_refusal("exp*x", "write exp(...)");
  check_refusal("sqr(x)", "did you mean sqrt?");
  check_refusal("a(b - x)", "write a*(...)");
  check_refusal("ln(x)", "log is the natural logarithm");
  check_refusal(std::string(5000, ' ') + "x x", "x x\n  " + std::string(100, ' ') + "^\n");
}

TEST_CASE("rough functions are refused with a smooth form, and time with its reason") {
  check_refusal("1 + abs(x)", "abs is not smooth, and the method needs derivatives\n  1 + abs(x)\n      ^\n");
  check_refusal("abs(x)", "try sqrt(x^2 + 0.01)");
  check_refusal("min(x, 1)", "try (a + b - sqrt((a - b)^2 + 0.01))/2");
  check_refusal("max(x, 1)", "try (a + b + sqrt((a - b)^2 + 0.01))/2");
  check_refusal("sin(t)*x", "t is the time, which cannot stand here");
}

TEST_CASE("e to a varying power is refused, since e would be a parameter") {
  Graph graph;
  const Expr x = graph.new_input();
  const Expr e = graph.new_parameter();
  const auto parse = [&](const char* text) {
    return parse_formula(text, "the drift", graph, [&](const std::string& name) { return name == "x" ? x : e; });
  };
  CHECK_THROWS_WITH(parse("1 + e^(-x)"), doctest::Contains("e would be fitted"));
  CHECK(parse("e^2*x") == square(e) * x);
  CHECK(parse("eta^x") == pow(e, x));
}

TEST_CASE("a part that has no value anywhere is refused") {
  for (const char* text : {"x/0", "0/0", "a*x/(x - x)", "x + log(0)", "sqrt(-1)*x", "1e200*x*1e200", "(-2)^x", "0^x",
                           "log(-2*exp(x))", "(x^1e300)^1e300", "x^1e308*x^1e308"}) {
    check_refusal(text, "no finite value");
  }
}

TEST_CASE("length and nesting are limited") {
  const auto nested = [](int depth) { return std::string(depth, '(') + "x" + std::string(depth, ')'); };
  check_value(nested(kDeepestNesting), 3);
  check_refusal(nested(kDeepestNesting + 1), "nested more than 100 deep");
  check_refusal(std::string(10'000, '-').append("x"), "nested more than");
  std::string longest = " x";
  while (longest.size() < kLongestFormula) longest += "+x";
  check_value(longest, 1.5 * kLongestFormula);
  check_refusal(longest + " ", "the limit is 20000");
}

TEST_CASE("a constant formula gives the nearest number") {
  CHECK(evaluate_constant("1/252") == 1.0 / 252);
  CHECK(evaluate_constant("3/10") == 0.3);
  CHECK(evaluate_constant("49/49") == 1);
  CHECK(evaluate_constant("-pi") == -std::numbers::pi);
  CHECK_THROWS_AS(evaluate_constant("2*x"), InputError);
  CHECK_THROWS_AS(evaluate_constant("1/0"), InputError);
}

}  // namespace
}  // namespace bridgefit
