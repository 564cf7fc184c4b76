#include "formula/algebra.hpp"

#include <cmath>
#include <limits>
#include <unordered_map>

// Each rule recurses into at most the three factors of a product.
// NOLINTBEGIN(misc-no-recursion)
namespace bridgefit {
namespace {

// Products are kept as (constant * uniform) * varying, so that whatever is the same for a block is computed once.
struct Factors {
  double constant;
  Expr uniform;
  Expr varying;
};

Expr undefined(Graph& graph) { return graph.constant(std::numeric_limits<double>::quiet_NaN()); }
bool is_undefined(Expr formula) { return formula.is_constant() && std::isnan(formula.node().value); }

Expr intern_binary(Op op, Expr left, Expr right) { return left.graph().intern(op, left.id(), right.id(), 0); }

Expr intern_commutative(Op op, Expr left, Expr right) {
  return left.id() < right.id() ? intern_binary(op, left, right) : intern_binary(op, right, left);
}

Factors factors_of(Expr formula) {
  const Expr one = formula.graph().constant(1);
  const auto [uniform, varying] = split_uniform_factor(formula);
  if (uniform.is_constant()) return {uniform.node().value, one, varying};
  if (uniform.op() == Op::kMultiply && uniform.first().is_constant()) {
    return {uniform.first().node().value, uniform.second(), varying};
  }
  return {1, uniform, varying};
}

Expr join(Expr outer, Expr inner) {
  if (outer.is(1)) return inner;
  return inner.is(1) ? outer : intern_binary(Op::kMultiply, outer, inner);
}

std::pair<Expr, double> as_power(Expr formula) {
  if (formula.op() == Op::kPower) return {formula.first(), formula.node().value};
  return {formula, 1.0};
}

Expr multiply_alike(Expr left, Expr right) {
  if (left.is(1)) return right;
  if (right.is(1)) return left;
  const auto [left_base, left_exponent] = as_power(left);
  const auto [right_base, right_exponent] = as_power(right);
  if (left_base == right_base) return pow(left_base, left_exponent + right_exponent);
  return intern_commutative(Op::kMultiply, left, right);
}

bool has_outer_factor(Expr formula) {
  return formula.op() == Op::kMultiply &&
         (formula.first().is_constant() || (formula.first().is_uniform() && !formula.is_uniform()));
}

Expr rebuild(Expr original, Expr first, Expr second) {
  switch (original.op()) {
    case Op::kAdd:
      return first + second;
    case Op::kMultiply:
      return first * second;
    case Op::kMax:
      return max(first, second);
    case Op::kClamp:
      return clamp(first, second);
    case Op::kInside:
      return inside(first, second);
    case Op::kPower:
      return pow(first, original.node().value);
    case Op::kLookup:
    case Op::kFlatLookup:
      return lookup(original.op(), original.node().value, first);
    default:
      return call(original.op(), first);
  }
}

}  // namespace

std::pair<Expr, Expr> split_uniform_factor(Expr formula) {
  const Expr one = formula.graph().constant(1);
  if (formula.is_uniform()) return {formula, one};
  if (has_outer_factor(formula)) return {formula.first(), formula.second()};
  return {one, formula};
}

Expr operator+(Expr left, Expr right) {
  if (left.is(0) || is_undefined(right)) return right;
  if (right.is(0) || is_undefined(left)) return left;
  const Factors a = factors_of(left);
  const Factors b = factors_of(right);
  if (a.varying == b.varying) {
    if (a.uniform == b.uniform) return a.uniform * (a.constant + b.constant) * a.varying;
    if (!left.is_uniform()) return (a.uniform * a.constant + b.uniform * b.constant) * a.varying;
  }
  return intern_commutative(Op::kAdd, left, right);
}

Expr operator*(Expr left, Expr right) {
  const Factors a = factors_of(left);
  const Factors b = factors_of(right);
  // Merging powers can free a product: sqrt(2*x) * sqrt(2*x).
  const Factors uniform = factors_of(multiply_alike(a.uniform, b.uniform));
  const Factors varying = factors_of(multiply_alike(a.varying, b.varying));
  const Expr constant = left.graph().constant(a.constant * b.constant * uniform.constant * varying.constant);
  if (constant.is(0) || is_undefined(constant)) return constant;
  const Expr product = join(join(constant, uniform.uniform), varying.varying);
  return varying.uniform.is(1) ? product : product * varying.uniform;
}

// Constants are rounded once, so that 3/10 is 0.3.
Expr operator/(Expr left, Expr right) {
  if (left.is_constant() && right.is_constant()) return left.graph().constant(left.node().value / right.node().value);
  return left * pow(right, -1.0);
}

Expr pow(Expr base, double exponent) {
  Graph& graph = base.graph();
  if (!std::isfinite(exponent)) return undefined(graph);
  if (exponent == 0) return graph.constant(1);
  if (exponent == 1) return base;
  if (base.is_constant()) return graph.constant(apply(Op::kPower, base.node().value, exponent));
  const bool whole = exponent == std::floor(exponent);
  if (base.op() == Op::kPower) {
    const double inner = base.node().value;
    const bool loses_sign = std::fmod(inner, 2) == 0 && !base.first().node().positive;
    if (whole || !loses_sign) return pow(base.first(), inner * exponent);
  }
  if (base.op() == Op::kMultiply) {
    const bool has_positive = base.first().node().positive || base.second().node().positive;
    if (whole ? has_outer_factor(base) : has_positive) {
      return pow(base.first(), exponent) * pow(base.second(), exponent);
    }
  }
  return graph.intern(Op::kPower, base.id(), 0, exponent);
}

Expr pow(Expr base, Expr exponent) {
  if (exponent.is_constant()) return pow(base, exponent.node().value);
  return base.is(0) ? undefined(base.graph()) : exp(exponent * log(base));
}

Expr max(Expr left, Expr right) {
  if (left == right) return left;
  if (left.is_constant() && right.is_constant()) {
    return left.graph().constant(apply(Op::kMax, left.node().value, right.node().value));
  }
  return intern_commutative(Op::kMax, left, right);
}

Expr clamp(Expr value, Expr bound) {
  return value.is_uniform() && bound.is_uniform() ? max(value, bound) : intern_binary(Op::kClamp, value, bound);
}

Expr inside(Expr value, Expr bound) {
  return value.is_uniform() && bound.is_uniform() ? step(value - bound) : intern_binary(Op::kInside, value, bound);
}

Expr call(Op function, Expr argument) {
  Graph& graph = argument.graph();
  if (argument.is_constant()) return graph.constant(apply(function, argument.node().value, 0));
  if (function == Op::kLog) {
    if (argument.op() == Op::kExp) return argument.first();
    if (argument.op() == Op::kPower && argument.first().node().positive) {
      return argument.node().value * log(argument.first());
    }
    if (has_outer_factor(argument) && argument.second().node().positive) {
      return log(argument.first()) + log(argument.second());
    }
  }
  return graph.intern(function, argument.id(), 0, 0);
}

Expr substitute(Expr formula, const Replacements& replacements) {
  std::unordered_map<NodeId, Expr> results;
  for (const auto& [from, to] : replacements) results.emplace(from.id(), to);
  for (const Expr part : parts_of({formula})) {
    if (results.contains(part.id())) continue;
    Expr result = part;
    if (arity(part.op()) > 0) {
      const Expr first = results.at(part.first().id());
      const Expr second = arity(part.op()) > 1 ? results.at(part.second().id()) : first;
      const bool changed = first != part.first() || (arity(part.op()) > 1 && second != part.second());
      if (changed) result = rebuild(part, first, second);
    }
    results.emplace(part.id(), result);
  }
  return results.at(formula.id());
}

}  // namespace bridgefit
// NOLINTEND(misc-no-recursion)
