#include "formula/derivative.hpp"

#include <map>
#include <unordered_map>

namespace bridgefit {
namespace {

Expr operand(Expr formula, int index) { return index == 0 ? formula.first() : formula.second(); }

// The derivative of a node with respect to one of its operands.
Expr partial(Expr formula, int index) {
  const Expr argument = formula.first();
  switch (formula.op()) {
    case Op::kAdd:
    case Op::kPerturbation:
      return formula.graph().constant(1);
    case Op::kMultiply:
      return operand(formula, 1 - index);
    case Op::kClamp:
    case Op::kMax: {
      const Expr first_wins =
          formula.op() == Op::kMax ? step(argument - formula.second()) : inside(argument, formula.second());
      return index == 0 ? first_wins : 1 - first_wins;
    }
    case Op::kPower:
      return formula.node().value * pow(argument, formula.node().value - 1);
    case Op::kLookup:
      return lookup(Op::kFlatLookup, formula.node().value + 2, argument);
    case Op::kFlatLookup:
    case Op::kInside:
    case Op::kStep:
      return formula.graph().constant(0);
    default:
      return elementary_slope(formula.op(), argument, formula);
  }
}

}  // namespace

Expr derivative(Expr formula, Expr symbol) {
  Graph& graph = formula.graph();
  std::unordered_map<NodeId, Expr> slopes;
  for (const Expr part : parts_of({formula})) {
    Expr slope = graph.constant(part == symbol ? 1 : 0);
    for (int index = 0; index < arity(part.op()); ++index) {
      const Expr inner = slopes.at(operand(part, index).id());
      if (!inner.is(0)) slope = slope + partial(part, index) * inner;
    }
    slopes.emplace(part.id(), slope);
  }
  return slopes.at(formula.id());
}

std::vector<Sensitivity> sensitivities(Expr formula) {
  Graph& graph = formula.graph();
  std::vector<Sensitivity> found;
  std::map<NodeId, Expr> adjoints;
  if (formula.node().has_parameter) adjoints.emplace(formula.id(), graph.constant(1));
  while (!adjoints.empty()) {
    const auto last = adjoints.extract(std::prev(adjoints.end()));
    const Expr part(graph, last.key());
    const Expr adjoint = last.mapped();
    if (adjoint.is(0)) continue;
    if (part.is_uniform()) {
      found.push_back({part, adjoint});
      continue;
    }
    for (int index = 0; index < arity(part.op()); ++index) {
      const Expr inner = operand(part, index);
      if (!inner.node().has_parameter) continue;
      Expr& total = adjoints.try_emplace(inner.id(), graph.constant(0)).first->second;
      total = total + adjoint * partial(part, index);
    }
  }
  return found;
}

}  // namespace bridgefit
