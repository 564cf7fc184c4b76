#include "formula/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <string>
#include <utility>

#include "bridgefit/error.hpp"

namespace bridgefit {
namespace {

// Formulas can take long to simplify without growing, so the look-ups are limited as well as the nodes.
constexpr std::size_t kMostLookups = 20'000'000;

[[noreturn]] void refuse_growth(const std::string& measure) {
  throw InputError("the model's formulas and their derivatives " + measure,
                   "write the model with fewer nested functions, or fewer states");
}

}  // namespace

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
    case Op::kPerturbation:
      return 0;
    default:
      throw std::logic_error("a symbol has no operands to apply it to");
  }
}

// A hash table of the nodes that are no symbols, with linear probing.
struct Graph::Index {
  static constexpr NodeId kEmpty = std::numeric_limits<NodeId>::max();

  // The slot of the node that equals this one, or the empty slot for it.
  NodeId& slot_of(const Node& node, const std::vector<Node>& nodes) {
    constexpr std::uint64_t kOdd = 0x9e3779b97f4a7c15U;
    const auto bits = std::bit_cast<std::uint64_t>(node.value);
    std::uint64_t hash = (std::uint64_t{node.first} << 32U | node.second) * kOdd + static_cast<std::uint64_t>(node.op);
    hash = (std::rotl(hash, 32) ^ bits ^ (bits >> 32U)) * kOdd;
    for (std::size_t place = hash >> 32U;; ++place) {
      NodeId& id = slots[place & (slots.size() - 1)];
      if (id == kEmpty) return id;
      const Node& other = nodes[id];
      const bool same_operands = other.first == node.first && other.second == node.second;
      if (other.op == node.op && same_operands && std::bit_cast<std::uint64_t>(other.value) == bits) return id;
    }
  }

  void keep_half_empty(const std::vector<Node>& nodes) {
    if (2 * nodes.size() < slots.size()) return;
    for (const NodeId id : std::exchange(slots, std::vector(2 * slots.size(), kEmpty))) {
      if (id != kEmpty) slot_of(nodes[id], nodes) = id;
    }
  }

  std::vector<NodeId> slots = std::vector(16, kEmpty);
  std::size_t lookups = 0;
};

Graph::Graph() : index_(std::make_unique<Index>()) {}
Graph::Graph(const Graph& other) : nodes_(other.nodes_), index_(std::make_unique<Index>(*other.index_)) {}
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
  if (++index_->lookups > kMostLookups) refuse_growth("take over " + std::to_string(kMostLookups) + " steps to derive");
  Node node{.op = op, .first = first, .second = second, .value = value, .positive = value > 0};
  index_->keep_half_empty(nodes_);
  NodeId& slot = index_->slot_of(node, nodes_);
  if (slot != Index::kEmpty) return {*this, slot};

  if (arity(op) > 0) {
    const Node& left = nodes_[first];
    const Node& right = arity(op) == 2 ? nodes_[second] : left;
    node.has_parameter = left.has_parameter || right.has_parameter || is_lookup(op);
    node.has_input = left.has_input || right.has_input;
    const bool keeps_sign = op == Op::kAdd || op == Op::kMultiply || op == Op::kPower || op == Op::kMax;
    node.positive = op == Op::kExp || (keeps_sign && left.positive && right.positive);
  }
  const Expr added = append(node);
  slot = added.id();
  return added;
}

Expr Graph::append(const Node& node) {
  if (nodes_.size() >= kMostNodes) refuse_growth("grow past " + std::to_string(kMostNodes) + " terms");
  nodes_.push_back(node);
  return {*this, static_cast<NodeId>(nodes_.size() - 1)};
}

std::vector<Expr> parts_of(const std::vector<Expr>& roots) {
  constexpr NodeId kBits = 64;
  std::vector<std::uint64_t> wanted;
  const auto want = [&](NodeId id) { wanted[id / kBits] |= std::uint64_t{1} << (id % kBits); };
  for (const Expr root : roots) {
    wanted.resize(std::max<std::size_t>(wanted.size(), root.id() / kBits + 1));
    want(root.id());
  }
  std::vector<Expr> parts;
  for (auto word = static_cast<NodeId>(wanted.size()); word-- > 0;) {
    while (wanted[word] != 0) {
      const NodeId bit = kBits - 1 - std::countl_zero(wanted[word]);
      wanted[word] ^= std::uint64_t{1} << bit;
      const Node node = parts.emplace_back(roots.front().graph(), word * kBits + bit).node();
      if (arity(node.op) > 0) want(node.first);
      if (arity(node.op) > 1) want(node.second);
    }
  }
  std::reverse(parts.begin(), parts.end());
  return parts;
}

bool depends_on(Expr formula, Expr symbol) {
  const std::vector<Expr> parts = parts_of({formula});
  return std::find(parts.begin(), parts.end(), symbol) != parts.end();
}

}  // namespace bridgefit
