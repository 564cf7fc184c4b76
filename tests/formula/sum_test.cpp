#include "formula/sum.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "formula/polynomial.hpp"
#include "random_formula.hpp"
#include "support/parallel.hpp"
#include "targets.hpp"

namespace bridgefit {
namespace {

struct Element {
  double x;
  double y;
  double weight;
};

struct Result {
  double value = 0;
  std::array<double, 2> gradient{};
  bool operator==(const Result&) const = default;
};

Result evaluate(Sum& sum, const Point& at) {
  Result result;
  result.value = sum.evaluate(std::span(at).first(2), result.gradient);
  return result;
}

// The input x is fixed, and y is either fixed or moving.
SumTerm weighted_term(Symbols& symbols, Expr formula, bool y_moves) {
  const Expr weight = symbols.graph.new_input();
  if (y_moves) return {.formula = weight * formula, .fixed = {symbols.all[kX], weight}, .moving = {symbols.all[kY]}};
  return {.formula = weight * formula, .fixed = {symbols.all[kX], symbols.all[kY], weight}};
}

void fill(Sum& sum, const std::vector<Element>& elements, bool y_moves) {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> weights;
  for (const Element& element : elements) {
    x.push_back(element.x);
    y.push_back(element.y);
    weights.push_back(element.weight);
  }
  if (!y_moves) return sum.assign({x, y, weights});
  sum.assign({x, weights});
  y.resize(whole_groups(y.size()), elements.back().y);
  std::copy(y.begin(), y.end(), sum.moving(0));
  sum.refresh();
}

// Draws elements at which the term is defined, and adds up what they should give.
std::vector<Element> draw_elements(Random& random, const Reference& term, Point at, Result& expected) {
  std::vector<Element> elements;
  for (int draw = 0; draw < 13; ++draw) {
    const Point point = random_point(random);
    at[kX] = point[kX];
    at[kY] = point[kY];
    const std::array slopes{finite_difference(term, at, kA), finite_difference(term, at, kB)};
    if (std::isnan(slopes[0] + slopes[1])) continue;
    const double weight = random.uniform();
    elements.push_back({at[kX], at[kY], weight});
    expected.value += weight * static_cast<double>(term(precise(at)));
    for (int k = 0; k < 2; ++k) expected.gradient[k] += weight * slopes[k];
  }
  return elements;
}

TEST_CASE("sums of random formulas have the right value and gradient") {
  Random random(21);
  std::array<int, 8> cases{};  // by whether the sum separates, y moves and z is defined
  for (int trial = 0; trial < 3000; ++trial) {
    const bool y_moves = random() % 2 == 0;
    const bool defines_z = random() % 2 == 0;
    const RandomFormula formula = random_formula(random, 2 + trial % 3, defines_z ? kSymbols : kZ, trial % 4 == 0);
    const RandomFormula z = random_formula(random, 2, kZ, trial % 2 == 0);
    INFO(formula.text, " with z = ", z.text);
    Symbols symbols;
    const std::optional<Expr> parsed = formula.parse(symbols);
    const std::optional<Expr> parsed_z = z.parse(symbols);
    const Reference reference = [&](PrecisePoint point) {
      point[kZ] = z.reference(point);
      return formula.reference(point);
    };
    const Point at = random_point(random);
    Result expected;
    const std::vector<Element> elements = draw_elements(random, reference, at, expected);
    if (!parsed || !parsed_z || elements.empty()) continue;

    SumTerm term = weighted_term(symbols, *parsed, y_moves);
    if (defines_z) term.definitions = {{symbols.all[kZ], *parsed_z}};
    term.may_expand = trial % 7 != 0;
    const SumPlan plan(symbols.parameters, term);
    REQUIRE((term.may_expand || !plan.separates()));
    cases[4 * plan.separates() + 2 * y_moves + defines_z] += expected.gradient[kA] != 0;
    for_each_target([&] {
      Sum sum(plan);
      fill(sum, elements, y_moves);
      evaluate(sum, {1, 1});
      const Result found = evaluate(sum, at);
      REQUIRE(error_of(found.value, expected.value) < 1e-9);
      for (int k = 0; k < 2; ++k) REQUIRE(error_of(found.gradient[k], expected.gradient[k]) < 1e-6);
    });
  }
  CHECK(*std::min_element(cases.begin(), cases.end()) > 50);
}

TEST_CASE("powers of the moving input are summed as series of every length") {
  const std::vector<Element> elements{{0.5, -1.25, 0.3}, {-1.5, 0, 1}, {2, 0.75, 0.6}};
  for (int degree = 2; degree <= 8; ++degree) {
    CAPTURE(degree);
    Symbols symbols;
    const Expr formula =
        symbols.parse("(x + a*y)^" + std::to_string(degree) + " + (b + y^2)^" + std::to_string(degree));
    const SumPlan plan(symbols.parameters, weighted_term(symbols, formula, true));
    REQUIRE(plan.separates());
    const double a = 0.7;
    const double b = 0.2;
    Result expected;
    for (const auto& [x, y, weight] : elements) {
      expected.value += weight * (std::pow(x + a * y, degree) + std::pow(b + y * y, degree));
      expected.gradient[kA] += weight * degree * y * std::pow(x + a * y, degree - 1);
      expected.gradient[kB] += weight * degree * std::pow(b + y * y, degree - 1);
    }
    for_each_target([&] {
      Sum sum(plan);
      fill(sum, elements, true);
      const Result found = evaluate(sum, {a, b});
      CHECK(error_of(found.value, expected.value) < 1e-12);
      for (int k = 0; k < 2; ++k) CHECK(error_of(found.gradient[k], expected.gradient[k]) < 1e-12);
    });
  }
}

TEST_CASE("a product that is no later term of a series is summed apart") {
  Symbols symbols;
  const auto ratio = [&](const char* first, const char* second) {
    return ratio_of(symbols.parse(first), symbols.parse(second));
  };
  CHECK(ratio("x*y", "x*y^3") == std::pair(symbols.all[kY].id(), 2.0));
  CHECK_FALSE(ratio("x*y^3", "x*y"));
  CHECK_FALSE(ratio("x*y", "x^2*y^2"));
  CHECK_FALSE(ratio("x*y", "x*y^1.5"));
  CHECK_FALSE(ratio("x/y", "x*y"));
}

TEST_CASE("a sum grows by appending, follows its moving input, and adds to the gradient") {
  for (const bool may_expand : {false, true}) {
    Symbols symbols;
    SumTerm term = weighted_term(symbols, symbols.parse("a*x^2*y + b^2"), true);
    term.may_expand = may_expand;
    const SumPlan plan(symbols.parameters, term);
    CHECK(plan.separates() == may_expand);
    Sum sum(plan);
    CHECK(evaluate(sum, {5, 7}) == Result{});

    const std::vector<double> x(1000, 2);
    const std::vector<double> weights(1000, 0.5);
    const std::array fixed{x.data(), weights.data()};
    for (std::size_t start = 0; start < 3000; start += 1000) CHECK(sum.append(fixed.data(), 1000) == start);
    for (const double y : {1.0, 3.0}) {
      std::fill_n(sum.moving(0), 3000, y);
      sum.refresh();
      std::array gradient{1.0, 2.0};
      CHECK(sum.evaluate(std::array{5.0, 7.0}, gradient) == 1500 * (20 * y + 49));
      CHECK(gradient == std::array{1 + 1500 * 4 * y, 2 + 1500 * 14.0});
    }
    sum.clear();
    CHECK(evaluate(sum, {5, 7}) == Result{});
  }
}

TEST_CASE("a compact sum equals an ordinary one to the last bit") {
  for (const bool may_expand : {false, true}) {
    Symbols symbols;
    const Expr weight = symbols.graph.new_input();
    const SumPlan plan(symbols.parameters, {.formula = weight * symbols.parse("a*x^2*y + b^2*x"),
                                            .fixed = {weight, symbols.all[kX]},
                                            .moving = {symbols.all[kY]},
                                            .may_expand = may_expand,
                                            .repeating = 1});
    REQUIRE(plan.repeating_columns() == 1);
    const auto result_of = [&](bool compact) {
      Random random(3);
      Sum sum(plan);
      sum.clear(0, compact);
      for (const std::size_t period : {64, 24, 8, 40}) {
        const std::size_t count = 15 * period;
        std::vector<double> weights(count);
        std::vector<double> x(count);
        for (std::size_t i = 0; i < count; ++i) weights[i] = i < period ? random.uniform() : weights[i - period];
        std::ranges::generate(x, [&] { return random.normal(); });
        const std::size_t start =
            sum.append(std::array<const double*, 2>{weights.data(), x.data()}.data(), count, period);
        std::generate_n(sum.moving(0) + start, count, [&] { return random.normal(); });
      }
      sum.refresh();
      return evaluate(sum, {5, 7});
    };
    CHECK(result_of(true) == result_of(false));
  }
}

TEST_CASE("a long sum is right, and the same to the last bit on any number of threads") {
  Random random(22);
  std::vector<Element> elements(50'001);
  double expected = 0;
  for (Element& element : elements) {
    element = {random.uniform(), random.uniform(), random.uniform()};
    expected += element.weight * std::sin(0.3 * element.x + 0.7 * element.y);
  }
  Symbols symbols;
  const SumPlan plan(symbols.parameters, weighted_term(symbols, symbols.parse("sin(a*x + b*y)"), true));
  CHECK_FALSE(plan.separates());
  Sum sum(plan);
  fill(sum, elements, true);
  Result alone;
  with_threads(1, [&] { alone = evaluate(sum, {0.3, 0.7}); });
  CHECK(error_of(alone.value, expected) < 1e-12);
  with_threads(4, [&] { CHECK(evaluate(sum, {0.3, 0.7}) == alone); });
}

}  // namespace
}  // namespace bridgefit
