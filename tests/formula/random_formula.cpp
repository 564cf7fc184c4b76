#include "random_formula.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "bridgefit/error.hpp"
#include "formula/parser.hpp"

namespace bridgefit {
namespace {

using Real = long double;
enum Precedence { kSum, kProduct, kSign, kPower, kAtom };

constexpr std::string_view kNames = "abxyz";
constexpr Real kUndefined = std::numeric_limits<Real>::quiet_NaN();

Real moderate(Real value) { return std::abs(value) < 300 ? value : kUndefined; }
Real off_zero(Real value) { return std::abs(value) > 0.02L ? value : kUndefined; }
Real above_zero(Real value) { return value > 0 ? off_zero(value) : kUndefined; }

Real power_of(Real base, Real exponent) {
  if (std::isnan(base)) return base;
  return std::pow(exponent >= 1 && exponent == std::floor(exponent) ? base : off_zero(base), exponent);
}

struct Function {
  const char* name;
  Real (*value)(Real);
};

constexpr std::array<Function, 12> kFunctions{{
    {"exp", [](Real x) { return std::exp(x); }},
    {"log", [](Real x) { return std::log(above_zero(x)); }},
    {"log1p", [](Real x) { return std::log(above_zero(1 + x)); }},
    {"expm1", [](Real x) { return std::exp(x) - 1; }},
    {"sqrt", [](Real x) { return std::sqrt(above_zero(x)); }},
    {"sin", [](Real x) { return std::sin(x); }},
    {"cos", [](Real x) { return std::cos(x); }},
    {"tan", [](Real x) { return std::tan(x); }},
    {"tanh", [](Real x) { return std::tanh(x); }},
    {"sinh", [](Real x) { return std::sinh(x); }},
    {"cosh", [](Real x) { return std::cosh(x); }},
    {"atan", [](Real x) { return std::atan(x); }},
}};

RandomFormula number(const std::string& text) {
  return {text, [value = std::stod(text)](const PrecisePoint&) { return value; }, text[0] == '-' ? kSign : kAtom};
}

std::string bracketed(const RandomFormula& part, int least) {
  return part.precedence < least ? "(" + part.text + ")" : part.text;
}

RandomFormula binary(const RandomFormula& left, const char* sign, const RandomFormula& right, Precedence precedence,
                     Real (*value)(Real, Real)) {
  const std::string first = bracketed(left, precedence == kPower ? kAtom : precedence);
  const std::string second = bracketed(right, precedence == kPower ? kSign : precedence + 1);
  const auto reference = [value, f = left.reference, g = right.reference](const PrecisePoint& point) {
    return moderate(value(f(point), g(point)));
  };
  return {first + sign + second, reference, precedence};
}

RandomFormula unary(std::string text, const RandomFormula& argument, Precedence precedence, Real (*value)(Real)) {
  const auto reference = [value, f = argument.reference](const PrecisePoint& at) { return moderate(value(f(at))); };
  return {std::move(text), reference, precedence};
}

RandomFormula leaf(Random& random, Symbol end) {
  constexpr std::array kNumbers{"0", "1", "2", "3", "0.5", "1.25", "-1", "-0.3"};
  if (random() % 5 == 0) return number(kNumbers[random() % kNumbers.size()]);
  const std::size_t symbol = random() % end;
  return {std::string(1, kNames[symbol]), [symbol](const PrecisePoint& point) { return point[symbol]; }, kAtom};
}

}  // namespace

Symbols::Symbols()
    : all{graph.new_parameter(), graph.new_parameter(), graph.new_input(), graph.new_input(), graph.new_input()},
      parameters{all[kA], all[kB]},
      inputs{all[kX], all[kY], all[kZ]} {
  graph.assume_positive(all[kB]);
  graph.assume_positive(all[kY]);
}

Expr Symbols::parse(const std::string& text) {
  return parse_formula(text, "the drift", graph, [&](const std::string& name) { return all.at(kNames.find(name)); });
}

double RandomFormula::at(const Point& point) const { return static_cast<double>(reference(precise(point))); }

std::optional<Expr> RandomFormula::parse(Symbols& symbols) const {
  try {
    return symbols.parse(text);
  } catch (const InputError&) {
    if (std::isfinite(at({0.3, 0.7, -0.4, 1.1, 0.9}))) throw;
    return std::nullopt;
  }
}

RandomFormula random_formula(Random& random, int depth, Symbol end, bool polynomial) {
  constexpr std::array kExponents{"2", "3", "4", "0.5", "-1", "-2", "-3", "1.5", "-0.5", "-2.5", "0.3", "-1.7", "0"};
  if (depth == 0 || random() % 10 == 0) return leaf(random, end);
  const RandomFormula left = random_formula(random, depth - 1, end, polynomial);
  // Repeated parts are what the simplifier acts on.
  const auto right = [&] { return random() % 8 == 0 ? left : random_formula(random, depth - 1, end, polynomial); };
  switch (random() % (polynomial ? 6 : 12)) {
    case 0:
      return binary(left, " + ", right(), kSum, [](Real u, Real v) { return u + v; });
    case 1:
      return binary(left, " - ", right(), kSum, [](Real u, Real v) { return u - v; });
    case 2:
    case 3:
      return binary(left, "*", right(), kProduct, [](Real u, Real v) { return u * v; });
    case 4:
      return unary("-" + bracketed(left, kSign), left, kSign, [](Real u) { return -u; });
    case 5:
    case 6:
      return binary(left, "^", number(kExponents[random() % (polynomial ? 2 : kExponents.size())]), kPower, power_of);
    case 7:
      return binary(left, "/", right(), kProduct, [](Real u, Real v) { return u / off_zero(v); });
    case 8:
      return binary(left, "**", right(), kPower, [](Real u, Real v) { return std::exp(v * std::log(above_zero(u))); });
    default: {
      const Function& function = kFunctions[random() % kFunctions.size()];
      return unary(function.name + ("(" + left.text + ")"), left, kAtom, function.value);
    }
  }
}

Point random_point(Random& random) {
  Point point{};
  for (int symbol = 0; symbol < kSymbols; ++symbol) {
    point[symbol] = symbol == kB || symbol == kY ? 0.1 + 2 * random.uniform() : 4 * random.uniform() - 2;
  }
  return point;
}

PrecisePoint precise(const Point& point) {
  PrecisePoint copy{};
  std::copy(point.begin(), point.end(), copy.begin());
  return copy;
}

double finite_difference(const Reference& function, const Point& point, int symbol) {
  const auto central = [&](Real step) {
    PrecisePoint above = precise(point);
    PrecisePoint below = above;
    above[symbol] += step;
    below[symbol] -= step;
    return static_cast<double>((function(above) - function(below)) / (2 * step));
  };
  const double fine = central(1e-6L);
  return error_of(central(2e-6L), fine) < 1e-7 ? fine : static_cast<double>(kUndefined);
}

double value_of(Expr formula, const Symbols& symbols, const Point& point) {
  std::map<NodeId, double> values;
  for (int symbol = 0; symbol < kSymbols; ++symbol) values[symbols.all[symbol].id()] = point[symbol];
  for (const Expr part : parts_of({formula})) {
    const Node node = part.node();
    if (part.is_constant()) values[part.id()] = node.value;
    if (arity(node.op) == 0) continue;
    const double second = arity(node.op) == 2 ? values.at(node.second) : node.value;
    values[part.id()] = apply(node.op, values.at(node.first), second);
  }
  return values.at(formula.id());
}

double error_of(double value, double expected) { return std::abs(value - expected) / (1 + std::abs(expected)); }

}  // namespace bridgefit
