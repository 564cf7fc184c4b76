#include "formula/circuit/circuit.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <unordered_map>

#include "bridgefit/error.hpp"

namespace bridgefit {

// Each rule recurses on smaller operands.
// NOLINTBEGIN(misc-no-recursion)
namespace {

// From Gate::kExp on, and from Op::kExp on, the functions stand in the same order.
constexpr int kFunctionOffset = static_cast<int>(Gate::kExp) - static_cast<int>(Op::kExp);
static_assert(static_cast<int>(Gate::kAtan) - static_cast<int>(Op::kAtan) == kFunctionOffset);

double folded(Gate gate, double first, double second) {
  switch (gate) {
    case Gate::kAdd:
      return first + second;
    case Gate::kSubtract:
      return first - second;
    case Gate::kMultiply:
      return first * second;
    case Gate::kMax:
      return second > first ? second : first;
    case Gate::kNegate:
      return -first;
    case Gate::kReciprocal:
      return 1 / first;
    case Gate::kSqrt:
      return std::sqrt(first);
    case Gate::kMantissa:
      return std::scalbn(first, -std::ilogb(first));
    case Gate::kExponent:
      return std::logb(first);
    case Gate::kMean:
    case Gate::kFrozen:
      return first;
    default:
      return apply(static_cast<Op>(static_cast<int>(gate) - kFunctionOffset), first, 0);
  }
}

bool is_negation(Wire wire) { return wire.node().gate == Gate::kNegate; }

// Signs move outwards, where a sum takes them up.
std::optional<Wire> simplified(Gate gate, Wire first, Wire second, Wire third) {
  if (gate == Gate::kNegate && is_negation(first)) return first.operand(0);
  if (gate == Gate::kSelect && (first.is_constant() || second == third)) return first.node().value > 0 ? second : third;
  if (gate == Gate::kAdd || gate == Gate::kSubtract) {
    const bool adds = gate == Gate::kAdd;
    if (second.is(0)) return first;
    if (first.is(0)) return adds ? second : -second;
    if (is_negation(second)) return adds ? first - second.operand(0) : first + second.operand(0);
    if (is_negation(first)) return adds ? second - first.operand(0) : -(first.operand(0) + second);
    if (!adds && first == second) return first.circuit().constant(0);
  }
  if (gate != Gate::kMultiply) return std::nullopt;
  for (const auto& [one, other] : {std::pair(first, second), std::pair(second, first)}) {
    if (one.is(0)) return one;
    if (one.is(1)) return other;
    if (one.is(-1)) return -other;
    if (is_negation(one)) return -(one.operand(0) * other);
  }
  return std::nullopt;
}

Wire power(Wire base, double exponent) {
  if (exponent < 0) return 1 / power(base, -exponent);
  if (exponent == 0) return base.circuit().constant(1);
  if (exponent > 64 || 2 * exponent != std::floor(2 * exponent)) return exp(exponent * log(base));
  if (exponent != std::floor(exponent)) return sqrt(base) * power(base, exponent - 0.5);
  return std::fmod(exponent, 2) == 1 ? base * power(base, exponent - 1) : square(power(base, exponent / 2));
}

// The derivative of a gate in one operand, times a factor.
Wire chained(Wire wire, int index, Wire factor) {
  const Wire zero = wire.circuit().constant(0);
  const Wire first = wire.operand(0);
  switch (wire.node().gate) {
    case Gate::kSubtract:
      return index == 0 ? factor : -factor;
    case Gate::kMultiply:
      return wire.operand(1 - index) * factor;
    case Gate::kMax:
      return select(wire.operand(1) - first, index == 0 ? zero : factor, index == 0 ? factor : zero);
    case Gate::kSelect:
      return select(first, index == 1 ? factor : zero, index == 2 ? factor : zero);
    case Gate::kNegate:
      return -factor;
    case Gate::kReciprocal:
      return -(square(wire) * factor);
    case Gate::kSqrt:
      return 0.5 / wire * factor;
    case Gate::kExp:
      return wire * factor;
    case Gate::kExpm1:
      return (wire + 1) * factor;
    case Gate::kLog:
      return factor / first;
    case Gate::kLog1p:
      return factor / (first + 1);
    case Gate::kSin:
      return call(Gate::kCos, first) * factor;
    case Gate::kCos:
      return -(call(Gate::kSin, first) * factor);
    case Gate::kTanh:
      return (1 - square(wire)) * factor;
    case Gate::kAtan:
      return factor / (square(first) + 1);
    case Gate::kFrozen:
      return zero;
    default:
      return factor;
  }
}

std::uint32_t oldest_of(const Wires& wires) {
  std::uint32_t oldest = std::numeric_limits<std::uint32_t>::max();
  for (const Wire wire : wires) oldest = std::min(oldest, wire.id());
  return oldest;
}

}  // namespace

int arity(Gate gate) {
  if (gate <= Gate::kField) return 0;
  if (gate == Gate::kSelect || (gate >= Gate::kMultiplyAdd && gate <= Gate::kSubtractProduct)) return 3;
  return gate < Gate::kSelect ? 2 : 1;
}

struct Circuit::Index {
  using Key = std::array<std::uint64_t, 2>;
  struct Hash {
    std::size_t operator()(const Key& key) const { return std::rotl(key[0] * 0x9e3779b97f4a7c15U, 29) ^ key[1]; }
  };
  std::unordered_map<Key, std::uint32_t, Hash> ids;
};

Circuit::Circuit() : index_(std::make_unique<Index>()) {}
Circuit::~Circuit() = default;

Wire Circuit::intern(GateNode node, bool shared) {
  const auto id = static_cast<std::uint32_t>(nodes_.size());
  if (id == kMostNodes) {
    throw InputError("the model's steps and their derivatives grow past " + std::to_string(kMostNodes) + " operations",
                     "write the model with fewer states or noises, or with fewer of them in each equation");
  }
  if (shared) {
    const Index::Key key{
        std::bit_cast<std::uint64_t>(node.value) ^ (std::uint64_t{node.operands[0]} << 32U | node.operands[1]),
        std::uint64_t{node.operands[2]} << 8U | static_cast<std::uint64_t>(node.gate)};
    if (const auto [found, is_new] = index_->ids.emplace(key, id); !is_new) return {*this, found->second};
  }
  nodes_.push_back(node);
  return {*this, id};
}

Wire Circuit::constant(double value) { return intern({.value = value == 0 ? 0.0 : value}, true); }

Wire Circuit::variable(Source source) { return intern({.gate = Gate::kVariable, .sources = source}, false); }

Wires Circuit::variables(std::size_t count, Source source) {
  Wires wires(count);
  for (Wire& wire : wires) wire = variable(source);
  return wires;
}

Wire Circuit::field(std::size_t stream, std::size_t place) {
  return intern({.gate = Gate::kField,
                 .operands = {static_cast<std::uint32_t>(stream), static_cast<std::uint32_t>(place)},
                 .sources = stream == 0 ? kData : kMoving},
                true);
}

Wires Circuit::fields(std::size_t stream, std::size_t first, std::size_t count) {
  Wires wires(count);
  for (Wire& wire : wires) wire = field(stream, first++);
  return wires;
}

Wire Circuit::apply(Gate gate, Wire first, Wire second, Wire third) {
  const int count = arity(gate);
  if (gate != Gate::kAlias && gate != Gate::kCopy && count < 3 && first.is_constant() &&
      (count == 1 || second.is_constant())) {
    return constant(folded(gate, first.node().value, count == 1 ? 0 : second.node().value));
  }
  if (const std::optional<Wire> simpler = simplified(gate, first, second, third)) return *simpler;
  if ((gate == Gate::kAdd || gate == Gate::kMultiply) && second.id() < first.id()) std::swap(first, second);
  GateNode node{.gate = gate, .operands = {first.id(), second.id(), third.id()}};
  node.costly = gate >= Gate::kReciprocal && gate <= Gate::kPowerOfTwo;
  for (int index = 0; index < count; ++index) {
    node.sources |= nodes_[node.operands.at(index)].sources;
    node.costly = node.costly || nodes_[node.operands.at(index)].costly;
  }
  if (gate == Gate::kMean || gate == Gate::kCopy) node.sources = kMoving;
  return intern(node, gate != Gate::kAlias);
}

Wires lowered(const std::vector<Expr>& formulas, const Bindings& bindings, Circuit& circuit) {
  std::unordered_map<NodeId, Wire> wires;
  const auto lower = [&](Expr part) {
    const Node node = part.node();
    if (arity(node.op) == 0) return part.is_constant() ? circuit.constant(node.value) : bindings.at(part.id());
    const Wire first = wires.at(node.first);
    if (node.op == Op::kAdd) return first + wires.at(node.second);
    if (node.op == Op::kMultiply) return first * wires.at(node.second);
    if (node.op == Op::kMax) return max(first, wires.at(node.second));
    if (node.op == Op::kPower) return power(first, node.value);
    if (node.op == Op::kStep) return select(first, circuit.constant(1), 0);
    return call(static_cast<Gate>(static_cast<int>(node.op) + kFunctionOffset), first);
  };
  for (const Expr part : parts_of(formulas)) wires.emplace(part.id(), lower(part));
  Wires results;
  for (const Expr formula : formulas) results.push_back(wires.at(formula.id()));
  return results;
}

Wires parts_of(const Wires& roots, std::uint32_t oldest) {
  if (roots.empty()) return {};
  std::vector<bool> seen(roots.front().circuit().size());
  Wires parts;
  const auto reach = [&](Wire wire) {
    if (wire.id() < oldest || seen[wire.id()]) return;
    seen[wire.id()] = true;
    parts.push_back(wire);
  };
  for (const Wire root : roots) reach(root);
  for (std::size_t next = 0; next < parts.size(); ++next) {
    for (int index = 0; index < arity(parts[next].node().gate); ++index) reach(parts[next].operand(index));
  }
  std::ranges::sort(parts, {}, &Wire::id);
  return parts;
}

Wires aliases(const Wires& values) {
  Wires wires;
  for (const Wire value : values) wires.push_back(call(Gate::kAlias, value));
  return wires;
}

Wires slopes(const Wires& outputs, const Wires& inputs, const Wires& direction) {
  std::unordered_map<std::uint32_t, Wire> known;
  for (std::size_t i = 0; i < inputs.size(); ++i) known.emplace(inputs[i].id(), direction[i]);
  const auto slope_of = [&](Wire wire) {
    return known.contains(wire.id()) ? known.at(wire.id()) : wire.circuit().constant(0);
  };
  for (const Wire part : parts_of(outputs, oldest_of(inputs))) {
    if (known.contains(part.id())) continue;
    Wire slope = part.circuit().constant(0);
    for (int index = 0; index < arity(part.node().gate); ++index) {
      if (const Wire inner = slope_of(part.operand(index)); !inner.is(0)) slope += chained(part, index, inner);
    }
    if (!slope.is(0)) known.emplace(part.id(), slope);
  }
  Wires results;
  for (const Wire output : outputs) results.push_back(slope_of(output));
  return results;
}

Wires gradient(const Wires& outputs, const Wires& weights, const Wires& inputs) {
  if (inputs.empty()) return {};
  const Wire zero = inputs.front().circuit().constant(0);
  const Wires parts = parts_of(outputs, oldest_of(inputs));
  // Only the wires that depend on the inputs have an adjoint.
  std::unordered_map<std::uint32_t, Wire> adjoints;
  for (const Wire input : inputs) adjoints.emplace(input.id(), zero);
  for (const Wire part : parts) {
    for (int index = 0; index < arity(part.node().gate); ++index) {
      if (adjoints.contains(part.operand(index).id())) adjoints.emplace(part.id(), zero);
    }
  }
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    if (const auto found = adjoints.find(outputs[i].id()); found != adjoints.end()) found->second += weights[i];
  }
  for (auto part = parts.rbegin(); part != parts.rend(); ++part) {
    const auto own = adjoints.find(part->id());
    if (own == adjoints.end() || own->second.is(0)) continue;
    for (int index = 0; index < arity(part->node().gate); ++index) {
      const auto inner = adjoints.find(part->operand(index).id());
      if (inner != adjoints.end()) inner->second += chained(*part, index, own->second);
    }
  }
  Wires results;
  for (const Wire input : inputs) results.push_back(adjoints.at(input.id()));
  return results;
}

// NOLINTEND(misc-no-recursion)

}  // namespace bridgefit
