#include "formula/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <string>
#include <tuple>
#include <unordered_set>

#include "bridgefit/error.hpp"

namespace bridgefit {

int arity(Op op) {
  if (op <= Op::kInput) return 0;
  return op <= Op::kInside ? 2 : 1;
}

double apply(Op op, double first, double second) {
  switch (op) {
    case Op::kAdd:
      return first + second;
    case Op::kMultiply:
      return first * second;
    case Op::kInside:
      return first > second ? 1 : 0;
    case Op::kClamp:
    case Op::kMax:
      return first > second || std::isnan(first) ? first : second;
    case Op::kPower:
      if (second == 2) return first * first;
      return second == -1 ? 1 / first : std::pow(first, second);
    case Op::kStep:
      return first > 0 ? 1 : 0;
    case Op::kExp:
      return std::exp(first);
    case Op::kExpm1:
      return std::expm1(first);
    case Op::kLog:
      return std::log(first);
    case Op::kLog1p:
      return std::log1p(first);
    case Op::kSin:
      return std::sin(first);
    case Op::kCos:
      return std::cos(first);
    case Op::kTanh:
      return std::tanh(first);
    case Op::kAtan:
      return std::atan(first);
    case Op::kNudge:
      return 0;
    default:
      throw std::logic_error("a symbol has no operands to apply it to");
  }
}

struct Graph::Index {
  std::map<std::tuple<Op, NodeId, NodeId, std::uint64_t>, NodeId> ids;
};

Graph::Graph() : index_(std::make_unique<Index>()) {}
Graph::~Graph() = default;

Expr Graph::constant(double value) { return intern(Op::kConstant, 0, 0, value == 0 ? 0.0 : value); }
Expr Graph::new_parameter() { return append({.op = Op::kParameter, .has_parameter = true}); }
Expr Graph::new_input() { return append({.op = Op::kInput, .has_input = true}); }

std::vector<Expr> Graph::new_inputs(std::size_t count) {
  std::vector<Expr> inputs(count);
  for (Expr& input : inputs) input = new_input();
  return inputs;
}

Expr Graph::intern(Op op, NodeId first, NodeId second, double value) {
  const auto key = std::make_tuple(op, first, second, std::bit_cast<std::uint64_t>(value));
  if (const auto found = index_->ids.find(key); found != index_->ids.end()) return {*this, found->second};

  Node node{.op = op, .first = first, .second = second, .value = value, .positive = value > 0};
  if (arity(op) > 0) {
    const Node& left = nodes_[first];
    const Node& right = arity(op) == 2 ? nodes_[second] : left;
    node.has_parameter = left.has_parameter || right.has_parameter || is_lookup(op);
    node.has_input = left.has_input || right.has_input;
    const bool keeps_sign = op == Op::kAdd || op == Op::kMultiply || op == Op::kPower || op == Op::kMax;
    node.positive = op == Op::kExp || (keeps_sign && left.positive && right.positive);
  }
  const Expr added = append(node);
  index_->ids.emplace(key, added.id());
  return added;
}

Expr Graph::append(const Node& node) {
  if (nodes_.size() >= kMostNodes) {
    throw InputError("the model's formulas and their derivatives grow past " + std::to_string(kMostNodes) + " terms",
                     "write the model with fewer nested functions, or fewer states");
  }
  nodes_.push_back(node);
  return {*this, static_cast<NodeId>(nodes_.size() - 1)};
}

std::vector<Expr> parts_of(const std::vector<Expr>& roots) {
  std::unordered_set<NodeId> seen;
  std::vector<Expr> parts;
  const auto visit = [&](Expr part) {
    if (seen.insert(part.id()).second) parts.push_back(part);
  };
  for (const Expr root : roots) visit(root);
  for (std::size_t next = 0; next < parts.size();) {
    const Expr part = parts[next++];
    if (arity(part.op()) > 0) visit(part.first());
    if (arity(part.op()) > 1) visit(part.second());
  }
  std::sort(parts.begin(), parts.end(), [](Expr left, Expr right) { return left.id() < right.id(); });
  return parts;
}

bool depends_on(Expr formula, Expr symbol) {
  const std::vector<Expr> parts = parts_of({formula});
  return std::find(parts.begin(), parts.end(), symbol) != parts.end();
}

}  // namespace bridgefit
