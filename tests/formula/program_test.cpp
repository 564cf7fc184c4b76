#include "formula/program.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "bridgefit/error.hpp"
#include "formula/algebra.hpp"
#include "random_formula.hpp"
#include "support/interval.hpp"
#include "support/lanes.hpp"
#include "targets.hpp"

namespace bridgefit {
namespace {

using Columns = std::vector<std::vector<double>>;
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

std::vector<double*> pointers_to(Columns& columns) {
  std::vector<double*> pointers;
  for (std::vector<double>& column : columns) pointers.push_back(column.data());
  return pointers;
}

Columns random_inputs(Random& random, std::size_t count) {
  Columns columns(3);
  for (std::size_t i = 0; i < count; ++i) {
    const Point point = random_point(random);
    for (int input = 0; input < 3; ++input) columns[input].push_back(point[kX + input]);
  }
  return columns;
}

// The bounds on a program's only output.
std::vector<Interval> enclose(const Evaluator& evaluator, Columns lower, Columns upper) {
  const std::size_t count = lower.front().size();
  Columns bounds(2, std::vector<double>(count));
  const std::vector<double*> to = pointers_to(bounds);
  evaluator.enclose({pointers_to(lower).data(), &to[0]}, {pointers_to(upper).data(), &to[1]}, count);
  std::vector<Interval> intervals(count);
  for (std::size_t i = 0; i < count; ++i) intervals[i] = {bounds[0][i], bounds[1][i]};
  return intervals;
}

Interval enclose(const std::string& text, double lower, double upper) {
  Symbols symbols;
  const Program program({}, {symbols.all[kX]}, {symbols.parse(text)});
  return enclose(Evaluator(program, {}), {std::vector(kGroup, lower)}, {std::vector(kGroup, upper)}).front();
}

bool is_bounded(Interval interval) { return std::isfinite(interval.lower) && std::isfinite(interval.upper); }

TEST_CASE("blocks of random formulas match their values") {
  Random random(11);
  int values = 0;
  for (int trial = 0; trial < 400; ++trial) {
    Symbols symbols;
    std::vector<RandomFormula> formulas;
    std::vector<Expr> outputs;
    while (outputs.size() < 3) {
      const RandomFormula formula = random_formula(random, trial % 6);
      if (const std::optional<Expr> parsed = formula.parse(symbols)) {
        formulas.push_back(formula);
        outputs.push_back(*parsed);
      }
    }
    const Program program(symbols.parameters, symbols.inputs, outputs);
    const Point at = random_point(random);
    const Columns inputs = random_inputs(random, trial % 50 == 3 ? 555 : 1 + trial % 45);
    Columns expected(outputs.size());
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      for (std::size_t i = 0; i < inputs[0].size(); ++i) {
        expected[k].push_back(formulas[k].at({at[kA], at[kB], inputs[0][i], inputs[1][i], inputs[2][i]}));
        values += !std::isnan(expected[k][i]);
      }
    }
    for_each_target([&] {
      const Columns found = Evaluator(program, std::span(at).first(2))(inputs);
      for (std::size_t k = 0; k < outputs.size(); ++k) {
        INFO(formulas[k].text);
        for (std::size_t i = 0; i < expected[k].size(); ++i) {
          if (!std::isnan(expected[k][i])) REQUIRE(error_of(found[k][i], expected[k][i]) < 1e-10);
        }
      }
    });
  }
  CHECK(values > 20'000);
}

TEST_CASE("outputs may repeat, be inputs or be uniform, beside sums and unread inputs") {
  Symbols symbols;
  const Expr x = symbols.all[kX];
  const Expr shared = symbols.parse("x^2 + a");
  const Program program(symbols.parameters, symbols.inputs,
                        {x, shared, shared, symbols.parse("a*b"), max(x, 100.0), step(x - 100)},
                        {symbols.parse("b*x"), x * shared, symbols.parse("a")});
  CHECK(program.reads(0));
  CHECK_FALSE(program.reads(1));
  constexpr std::size_t kCount = 600;
  std::vector<double> counting(kCount);
  std::iota(counting.begin(), counting.end(), 1);
  const std::array<const double*, 3> inputs{counting.data(), nullptr, nullptr};
  for_each_target([&] {
    Columns outputs(6, std::vector<double>(kCount));
    std::array<double, 3> sums{};
    Evaluator(program, std::array{2.0, 3.0})
        .evaluate({inputs.data(), pointers_to(outputs).data()}, kCount, sums.data());
    for (std::size_t i = 0; i < kCount; ++i) {
      const double n = counting[i];
      const std::array expected{n, n * n + 2, n * n + 2, 6.0, std::max(n, 100.0), n > 100 ? 1.0 : 0.0};
      for (std::size_t k = 0; k < expected.size(); ++k) REQUIRE(outputs[k][i] == expected[k]);
    }
    constexpr double kTriangle = kCount * (kCount + 1.0) / 2;
    CHECK(sums == std::array{3 * kTriangle, kTriangle * kTriangle + 2 * kTriangle, 2.0 * kCount});
  });
}

TEST_CASE("a long sum of terms needs few registers") {
  Symbols symbols;
  Expr total = symbols.graph.constant(0);
  for (int k = 1; k <= 2000; ++k) total = total + (k % 3 + 1) * call(Op::kSin, symbols.all[kX] + k);
  CHECK(Program({}, {symbols.all[kX]}, {total}).tape().registers <= 3);
}

TEST_CASE("a program with many live terms runs in short blocks, up to a limit") {
  Symbols symbols;
  // Each term is used in both sums, so that all are alive at once.
  const auto product_of_sums = [&](int terms) {
    Expr plain = symbols.graph.constant(0);
    Expr squares = plain;
    for (int k = 1; k <= terms; ++k) {
      plain = plain + 1 / (symbols.all[kX] + k);
      squares = squares + square(1 / (symbols.all[kX] + k));
    }
    return plain * squares;
  };
  CHECK_THROWS_AS(Program({}, {symbols.all[kX]}, {product_of_sums(1100)}), InputError);
  const Expr formula = product_of_sums(900);
  const Program program({}, {symbols.all[kX]}, {formula});
  const double expected = value_of(formula, symbols, {0, 0, 1});
  const Columns ones{std::vector(40, 1.0)};
  for_each_target([&] {
    CHECK(error_of(Evaluator(program, {})(ones)[0].back(), expected) < 1e-13);
    const Interval bounds = enclose(Evaluator(program, {}), ones, ones).back();
    CHECK(error_of(bounds.lower, expected) < 1e-13);
    CHECK(error_of(bounds.upper, expected) < 1e-13);
  });
}

// Widths run from nothing to infinity, and some ends are exactly zero.
void widen(Random& random, double& lower, double& upper) {
  constexpr std::array kWidths{0.0, 1e-15, 1e-8, 0.01, 0.1, 0.1, 1.0, 1.0, 10.0, 2000.0, kInfinity};
  const double width = kWidths[random() % kWidths.size()];
  if (random() % 10 == 0) lower = upper = 0;
  if (random() % 3 != 0) lower -= width * random.uniform();
  if (random() % 3 != 0) upper += width * random.uniform();
}

double sample_between(Random& random, double lower, double upper) {
  lower = std::max(lower, -1e4);
  upper = std::min(upper, 1e4);
  const std::array choices{lower, upper, 0.0, std::lerp(lower, upper, random.uniform())};
  return std::clamp(choices[std::min<std::size_t>(random() % 6, 3)], lower, upper);
}

TEST_CASE("finite bounds hold every value between the ends, and none of those is undefined") {
  constexpr std::size_t kCount = 24;
  Random random(12);
  int bounded = 0;
  int undefined = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    Symbols symbols;
    const RandomFormula formula = random_formula(random, 1 + trial % 5, trial % 2 ? kY : kSymbols);
    INFO(formula.text);
    const std::optional<Expr> parsed = formula.parse(symbols);
    if (!parsed) continue;
    const Expr other = symbols.parse("log(z + 1)");
    const Expr output = trial % 7 == 0 ? max(*parsed, other) * step(other) : *parsed;
    const Program program(symbols.parameters, symbols.inputs, {output});
    const Evaluator evaluator(program, std::span<const double>(random_point(random)).first(2));
    Columns lower = random_inputs(random, kCount);
    Columns upper = lower;
    Columns samples(3);
    for (int input = 0; input < 3; ++input) {
      for (std::size_t i = 0; i < kCount; ++i) widen(random, lower[input][i], upper[input][i]);
      for (std::size_t i = 0; i < 12 * kCount; ++i) {
        samples[input].push_back(sample_between(random, lower[input][i % kCount], upper[input][i % kCount]));
      }
    }
    for_each_target([&] {
      const std::vector<Interval> bounds = enclose(evaluator, lower, upper);
      const std::vector<double> values = evaluator(samples)[0];
      for (std::size_t i = 0; i < values.size(); ++i) {
        const Interval bound = bounds[i % kCount];
        undefined += std::isnan(values[i]);
        bounded += is_bounded(bound);
        if (!is_bounded(bound) || (bound.lower <= values[i] && values[i] <= bound.upper)) continue;
        FAIL(values[i], " is outside ", bound.lower, " to ", bound.upper, " at x = ", samples[0][i]);
      }
    });
  }
  CHECK(bounded > 200'000);
  CHECK(undefined > 20'000);
}

TEST_CASE("bounds on a single function are its range") {
  const auto check_range = [](const char* text, Interval over, Interval expected) {
    INFO(std::string(text));
    const Interval found = enclose(text, over.lower, over.upper);
    CHECK(error_of(found.lower, expected.lower) < 1e-12);
    CHECK(error_of(found.upper, expected.upper) < 1e-12);
  };
  for_each_target([&] {
    check_range("1 - 2*x", {-1, 2}, {-3, 3});
    check_range("x^2", {-1, 2}, {0, 4});
    check_range("x^3", {-2, -1}, {-8, -1});
    check_range("1/x", {-4, -2}, {-0.5, -0.25});
    check_range("x^1.5", {0, 4}, {0, 8});
    check_range("x^0.25", {0, 16}, {0, 2});
    check_range("x^-0.5", {1, 4}, {0.5, 1});
    check_range("x^-1.5", {1, 4}, {0.125, 1});
    check_range("sin(x)", {1, 2}, {std::sin(1), 1});
    check_range("sin(x)", {2, 4}, {std::sin(4), std::sin(2)});
    check_range("cos(x)", {-4, -3}, {-1, std::cos(4)});
    check_range("exp(x)", {-kInfinity, 0}, {0, 1});
    check_range("tanh(x)", {}, {-1, 1});
    check_range("atan(x)", {0, kInfinity}, {0, std::numbers::pi / 2});
  });
}

TEST_CASE("no later function hides that a part is undefined") {
  for_each_target([] {
    for (const std::string part : {"sqrt(x - 1)", "log(x - 1)", "1/(x - 1)", "tan(x)", "log(x) - log(2*x)"}) {
      for (const char* outer : {"", "tanh", "atan", "sin", "1/cosh", "x*exp"}) {
        INFO(std::string(outer), " of ", part);
        CHECK_FALSE(is_bounded(enclose(outer + ("(" + part + ")"), 0, 2)));
      }
    }
  });
}

std::vector<double> hard_arguments() {
  Random random(13);
  std::vector<double> sizes{0, 5e-324, 1e-310, 1, 705.9, 710, 745, 1500, 38'999, 39'001, 1.7e308, kInfinity, kNan};
  for (int i = 0; i < 2000; ++i) sizes.push_back(4 * random.uniform());
  for (int i = 0; i < 2000; ++i) sizes.push_back(std::exp(-40 + 51 * random.uniform()));
  for (int i = 0; i < 500; ++i) sizes.push_back(std::exp(-745 + 1454 * random.uniform()));
  for (int i = 1; i < 54; ++i) sizes.insert(sizes.end(), {1 - std::ldexp(1, -i), i * std::numbers::pi / 2});
  std::vector<double> arguments;
  for (const double size : sizes) arguments.insert(arguments.end(), {size, -size});
  return arguments;
}

TEST_CASE("vector functions are within 4 ulp of cmath, in and out of range") {
  const std::vector<double> arguments = hard_arguments();
  for (const Op function : {Op::kExp, Op::kExpm1, Op::kLog, Op::kLog1p, Op::kSin, Op::kCos, Op::kTanh, Op::kAtan}) {
    Symbols symbols;
    const Program program({}, {symbols.all[kX]}, {call(function, symbols.all[kX])});
    for_each_target([&] {
      const std::vector<double> values = Evaluator(program, {})({arguments})[0];
      for (std::size_t i = 0; i < values.size(); ++i) {
        const bool overflows = (function == Op::kExp || function == Op::kExpm1) && arguments[i] > 706;
        const double expected = overflows ? kInfinity : apply(function, arguments[i], 0);
        if (values[i] == expected || (std::isnan(values[i]) && std::isnan(expected))) continue;
        const double ulp = std::nextafter(std::abs(expected), kInfinity) - std::abs(expected);
        INFO("function ", static_cast<int>(function), " at ", arguments[i]);
        REQUIRE(std::abs(values[i] - expected) / ulp <= 4);
      }
    });
  }
}

}  // namespace
}  // namespace bridgefit
