#include "model/factors.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"
#include "formula/scalar_program.hpp"

namespace bridgefit {
namespace {

// The parser writes base^exponent as exp(exponent * log(base)) where the exponent holds a parameter.
std::optional<Factor> as_power(Expr formula) {
  if (formula.op() == Op::kPower) return Factor{formula.first(), formula.graph().constant(formula.node().value)};
  if (formula.op() != Op::kExp || formula.is_uniform()) return std::nullopt;
  const auto [exponent, rest] = split_uniform_factor(formula.first());
  if (rest.op() != Op::kLog) return std::nullopt;
  return Factor{rest.first(), exponent};
}

}  // namespace

std::vector<Factor> factorise(Expr formula) {
  Graph& graph = formula.graph();
  std::map<NodeId, Expr> pending{{formula.id(), graph.constant(1)}};
  const auto add = [&](Expr base, Expr exponent) {
    Expr& total = pending.try_emplace(base.id(), graph.constant(0)).first->second;
    total = total + exponent;
  };
  std::vector<Factor> factors;
  while (!pending.empty()) {
    const auto last = pending.extract(std::prev(pending.end()));
    const Factor factor{Expr(graph, last.key()), last.mapped()};
    if (factor.base.op() == Op::kMultiply) {
      add(factor.base.first(), factor.exponent);
      add(factor.base.second(), factor.exponent);
    } else if (const std::optional<Factor> power = as_power(factor.base)) {
      add(power->base, power->exponent * factor.exponent);
    } else if (!factor.exponent.is(0)) {
      factors.push_back(factor);
    }
  }
  return factors;
}

Scaled split_scale(Expr formula) {
  Scaled split{formula.graph().constant(1), {}};
  for (const Factor& factor : factorise(formula)) {
    if (factor.base.is_uniform()) {
      const Expr base = factor.base.is_constant() && factor.base.node().value < 0 ? -factor.base : factor.base;
      split.scale = split.scale * pow(base, factor.exponent);
    } else {
      split.shape.push_back(factor);
    }
  }
  return split;
}

std::vector<Guard> guards_of(const std::vector<Expr>& formulas) {
  std::vector<Guard> guards;
  for (const Expr part : parts_of(formulas)) {
    const double exponent = part.node().value;
    if (part.op() == Op::kLog || (part.op() == Op::kPower && exponent != std::floor(exponent))) {
      guards.push_back({part.first(), true});
    } else if (part.op() == Op::kLog1p) {
      guards.push_back({part.first() + 1, true});
    } else if (part.op() == Op::kPower && exponent < 0) {
      guards.push_back({part.first(), false});
    }
  }
  return guards;
}

Expr Affine::root() const { return -intercept / slope; }

std::optional<Affine> as_affine(Expr formula, Expr state) {
  const Expr slope = derivative(formula, state);
  if (!slope.is_uniform() || slope.is(0)) return std::nullopt;
  const Expr intercept = substitute(formula, {{state, formula.graph().constant(0)}});
  if (!intercept.is_uniform() || !std::isfinite(intercept.node().value)) return std::nullopt;
  return Affine{slope, intercept};
}

double value_of(Expr formula, const std::vector<Expr>& symbols, std::span<const double> values) {
  return ScalarProgram(symbols, {formula})(values).front();
}

std::vector<Expr> moving_zeros(std::vector<Expr> formulas, Expr diffusion, Expr state) {
  formulas.push_back(diffusion);
  std::vector<Guard> guards = guards_of(formulas);
  guards.push_back({diffusion, true});
  std::vector<Expr> zeros;
  for (const Guard& guard : guards) {
    for (const Factor& factor : factorise(guard.formula)) {
      if (factor.base.is_uniform() || !factor.base.node().has_parameter) continue;
      const std::optional<Affine> line = as_affine(factor.base, state);
      if (line && std::ranges::count(zeros, line->root()) == 0) zeros.push_back(line->root());
    }
  }
  return zeros;
}

}  // namespace bridgefit
