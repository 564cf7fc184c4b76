#include "formula/polynomial.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <unordered_map>

#include "formula/algebra.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kMostTerms = 200;
constexpr std::size_t kMostProducts = 1500;
// In all the parts of a formula together. One that needs more is unlikely to collapse.
constexpr std::size_t kMostFactors = 100'000;
constexpr double kHighestExpandedPower = 12;

using MaybePolynomial = std::optional<Polynomial>;

void add_term(Polynomial& sum, const Monomial& monomial, Expr coefficient) {
  const auto [term, added] = sum.emplace(monomial, coefficient);
  if (!added) term->second = term->second + coefficient;
  if (term->second.is(0)) sum.erase(term);
}

MaybePolynomial multiply(const Polynomial& left, const Polynomial& right) {
  if (left.size() * right.size() > kMostProducts) return std::nullopt;
  Polynomial product;
  for (const auto& [left_monomial, left_coefficient] : left) {
    for (const auto& [right_monomial, right_coefficient] : right) {
      Monomial monomial = left_monomial;
      for (const auto& [atom, exponent] : right_monomial) {
        monomial[atom] += exponent;
        if (monomial[atom] == 0) monomial.erase(atom);
      }
      add_term(product, monomial, left_coefficient * right_coefficient);
    }
  }
  return product;
}

Polynomial atom_to_the(Expr atom, double exponent) { return {{{{atom.id(), exponent}}, atom.graph().constant(1)}}; }

MaybePolynomial raise(Expr base, const MaybePolynomial& expanded, double exponent) {
  if (!expanded || exponent != std::floor(exponent)) return atom_to_the(base, exponent);
  if (expanded->size() == 1) {
    Monomial monomial = expanded->begin()->first;
    for (auto& factor : monomial) factor.second *= exponent;
    return Polynomial{{monomial, pow(expanded->begin()->second, exponent)}};
  }
  if (exponent < 0 || exponent > kHighestExpandedPower) return atom_to_the(base, exponent);
  MaybePolynomial power = expanded;
  for (int done = 1; done < exponent && power; ++done) power = multiply(*power, *expanded);
  return power;
}

MaybePolynomial expand_node(Expr part, const std::unordered_map<NodeId, MaybePolynomial>& expanded) {
  if (part.is_uniform()) return part.is(0) ? Polynomial() : Polynomial{{Monomial(), part}};
  if (part.op() == Op::kPower) return raise(part.first(), expanded.at(part.first().id()), part.node().value);
  if (part.op() != Op::kAdd && part.op() != Op::kMultiply) return atom_to_the(part, 1);
  const MaybePolynomial& left = expanded.at(part.first().id());
  const MaybePolynomial& right = expanded.at(part.second().id());
  if (!left || !right) return std::nullopt;
  if (part.op() == Op::kMultiply) return multiply(*left, *right);
  Polynomial sum = *left;
  for (const auto& [monomial, coefficient] : *right) add_term(sum, monomial, coefficient);
  return sum;
}

std::optional<NodeId> commonest_atom(const Polynomial& polynomial) {
  std::map<NodeId, int> uses;
  for (const auto& term : polynomial) {
    for (const auto& factor : term.first) ++uses[factor.first];
  }
  if (uses.empty()) return std::nullopt;
  return std::max_element(uses.begin(), uses.end(), [](auto a, auto b) { return a.second < b.second; })->first;
}

double cost_of_power(double exponent) {
  if (2 * exponent != std::floor(2 * exponent)) return 30;
  const double root = exponent == std::floor(exponent) ? 0 : 12;
  return root + (exponent < 0 ? 6 : 0) + std::ceil(std::log2(std::max(1.0, std::abs(exponent))));
}

Monomial factors_in(Expr product) {
  Monomial monomial;
  std::vector<Expr> pending{product};
  while (!pending.empty()) {
    const Expr part = pending.back();
    pending.pop_back();
    if (part.op() == Op::kMultiply) {
      pending.insert(pending.end(), {part.first(), part.second()});
    } else if (part.op() == Op::kPower) {
      monomial[part.first().id()] += part.node().value;
    } else {
      monomial[part.id()] += 1;
    }
  }
  return monomial;
}

}  // namespace

std::optional<Polynomial> expand(Expr formula) {
  std::unordered_map<NodeId, MaybePolynomial> expanded;
  std::size_t factors = 0;
  for (const Expr part : parts_of({formula})) {
    MaybePolynomial result = expand_node(part, expanded);
    if (result) {
      for (const auto& term : *result) factors += term.first.size();
    }
    if (factors > kMostFactors) return std::nullopt;
    if (result && result->size() > kMostTerms) result.reset();
    expanded.emplace(part.id(), std::move(result));
  }
  return expanded.at(formula.id());
}

Expr product_of(const Monomial& monomial, Graph& graph) {
  Expr product = graph.constant(1);
  for (const auto& [atom, exponent] : monomial) product = product * pow(Expr(graph, atom), exponent);
  return product;
}

std::optional<std::pair<NodeId, double>> ratio_of(Expr first, Expr second) {
  Monomial before = factors_in(first);
  Monomial quotient = factors_in(second);
  for (const auto& [atom, exponent] : before) quotient[atom] -= exponent;
  std::erase_if(quotient, [](const auto& factor) { return factor.second == 0; });
  if (quotient.size() != 1) return std::nullopt;
  const auto [atom, exponent] = *quotient.begin();
  // From a negative power, an atom of zero would give NaN where the second product is finite.
  if (exponent < 0 || exponent != std::floor(exponent) || before[atom] < 0) return std::nullopt;
  return std::pair(atom, exponent);
}

// NOLINTNEXTLINE(misc-no-recursion): one level for each atom
Expr horner_form(const Polynomial& polynomial, Graph& graph) {
  const std::optional<NodeId> atom = commonest_atom(polynomial);
  if (!atom) return polynomial.empty() ? graph.constant(0) : polynomial.begin()->second;

  Expr total = graph.constant(0);
  for (const double sign : {1.0, -1.0}) {
    std::map<double, Polynomial, std::greater<>> by_degree;
    for (const auto& [monomial, coefficient] : polynomial) {
      Monomial rest = monomial;
      const double exponent = rest[*atom];
      rest.erase(*atom);
      if ((exponent < 0) == (sign < 0)) by_degree[sign * exponent].emplace(rest, coefficient);
    }
    Expr chain = graph.constant(0);
    double reached = by_degree.empty() ? 0 : by_degree.begin()->first;
    for (const auto& [degree, group] : by_degree) {
      chain = chain * pow(Expr(graph, *atom), sign * (reached - degree)) + horner_form(group, graph);
      reached = degree;
    }
    total = total + chain * pow(Expr(graph, *atom), sign * reached);
  }
  return total;
}

double cost_of(const std::vector<Expr>& formulas) {
  double cost = 0;
  for (const Expr part : parts_of(formulas)) {
    if (part.is_uniform() || arity(part.op()) == 0) continue;
    if (part.op() == Op::kPower) {
      cost += cost_of_power(part.node().value);
    } else if (part.op() == Op::kAdd) {
      const bool fuses = part.first().op() == Op::kMultiply || part.second().op() == Op::kMultiply;
      cost += fuses ? 0 : 1;
    } else {
      cost += part.op() <= Op::kStep ? 1 : 15;
    }
  }
  return cost;
}

Expr cheapest_form(Expr formula) {
  const std::optional<Polynomial> polynomial = expand(formula);
  if (!polynomial) return formula;
  const Expr collected = horner_form(*polynomial, formula.graph());
  return cost_of({collected}) < cost_of({formula}) ? collected : formula;
}

}  // namespace bridgefit
