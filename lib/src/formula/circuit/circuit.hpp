#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "formula/graph.hpp"

namespace bridgefit {

// Straight-line arithmetic, kept as it is written. A filter's whole step becomes one circuit, in which the zeros of a
// model's matrices cost nothing. Graph rearranges formulas, which a matrix factorisation can neither afford nor bear.

enum class Gate : std::uint8_t {
  kConstant,
  kVariable,  // a register that lasts from one step to the next
  kField,     // a number of a stream's present record
  kAdd,
  kSubtract,
  kMultiply,
  kMax,
  kSelect,  // the second where the first is above 0, otherwise the third
  kNegate,
  kReciprocal,
  kSqrt,
  kExp,
  kExpm1,
  kLog,
  kLog1p,
  kSin,
  kCos,
  kTanh,
  kAtan,
  kMantissa,    // of a normal number, from 1 to 2 in size
  kExponent,    // to the base 2
  kPowerOfTwo,  // the number whose exponent field is the operand's lowest bits
  kMean,        // over the lanes
  kAlias,       // its operand under a new name, to differentiate by
  kFrozen,      // its operand, with the derivative 0
  // Only in compiled routines.
  kMultiplyAdd,
  kMultiplySubtract,
  kSubtractProduct,
  kCopy,
  kStore,
};

// What a value depends on, as bits.
enum Source : std::uint8_t {
  kUniform = 1,  // variables that stay the same throughout a scan
  kData = 2,     // fields of stream 0, which never change
  kMoving = 4,
};

struct GateNode {
  Gate gate = Gate::kConstant;
  std::array<std::uint32_t, 3> operands{};  // of a field: its stream and its place
  double value = 0;
  std::uint8_t sources = 0;
  bool costly = false;  // holds more than sums and products
};

int arity(Gate gate);

class Circuit;

// A value in a circuit, which must outlive it.
class Wire {
 public:
  Wire() = default;
  Wire(Circuit& circuit, std::uint32_t id) : circuit_(&circuit), id_(id) {}

  Circuit& circuit() const { return *circuit_; }
  std::uint32_t id() const { return id_; }
  GateNode node() const;
  Wire operand(int index) const { return {*circuit_, node().operands.at(index)}; }
  bool is_constant() const { return node().gate == Gate::kConstant; }
  bool is(double value) const { return is_constant() && node().value == value; }
  bool operator==(const Wire&) const = default;

 private:
  Circuit* circuit_ = nullptr;
  std::uint32_t id_ = 0;
};

using Wires = std::vector<Wire>;

class Circuit {
 public:
  static constexpr std::size_t kMostNodes = 4'000'000;

  Circuit();
  ~Circuit();

  Wire constant(double value);
  Wire variable(Source source = kMoving);
  Wires variables(std::size_t count, Source source = kMoving);
  Wire field(std::size_t stream, std::size_t place);
  Wires fields(std::size_t stream, std::size_t first, std::size_t count);
  // Folds constants, zeros and ones, and shares equal gates. Throws InputError past kMostNodes.
  Wire apply(Gate gate, Wire first, Wire second = {}, Wire third = {});

  const GateNode& operator[](std::uint32_t id) const { return nodes_[id]; }
  std::size_t size() const { return nodes_.size(); }

 private:
  struct Index;

  Wire intern(GateNode node, bool shared);

  std::vector<GateNode> nodes_;
  std::unique_ptr<Index> index_;
};

inline GateNode Wire::node() const { return (*circuit_)[id_]; }

inline Wire call(Gate gate, Wire operand) { return operand.circuit().apply(gate, operand); }
inline Wire operator+(Wire left, Wire right) { return left.circuit().apply(Gate::kAdd, left, right); }
inline Wire operator-(Wire left, Wire right) { return left.circuit().apply(Gate::kSubtract, left, right); }
inline Wire operator*(Wire left, Wire right) { return left.circuit().apply(Gate::kMultiply, left, right); }
inline Wire operator/(Wire left, Wire right) { return left * call(Gate::kReciprocal, right); }
inline Wire operator-(Wire operand) { return call(Gate::kNegate, operand); }
inline Wire operator+(Wire left, double right) { return left + left.circuit().constant(right); }
inline Wire operator-(Wire left, double right) { return left + -right; }
inline Wire operator-(double left, Wire right) { return right.circuit().constant(left) - right; }
inline Wire operator*(double left, Wire right) { return right.circuit().constant(left) * right; }
inline Wire operator/(double left, Wire right) { return left * call(Gate::kReciprocal, right); }
inline Wire& operator+=(Wire& left, Wire right) { return left = left + right; }
inline Wire& operator-=(Wire& left, Wire right) { return left = left - right; }
inline Wire square(Wire operand) { return operand * operand; }
inline Wire sqrt(Wire operand) { return call(Gate::kSqrt, operand); }
inline Wire exp(Wire operand) { return call(Gate::kExp, operand); }
inline Wire log(Wire operand) { return call(Gate::kLog, operand); }
inline Wire frozen(Wire operand) { return call(Gate::kFrozen, operand); }
// NaN where the first is.
inline Wire max(Wire left, Wire right) { return left.circuit().apply(Gate::kMax, left, right); }
inline Wire max(Wire left, double right) { return max(left, left.circuit().constant(right)); }
inline Wire magnitude(Wire operand) { return max(operand, -operand); }
inline Wire select(Wire test, Wire above, Wire other) {
  return test.circuit().apply(Gate::kSelect, test, above, other);
}
inline Wire select(Wire test, Wire above, double other) { return select(test, above, test.circuit().constant(other)); }

// The formula, with a wire for each of its symbols.
using Bindings = std::map<NodeId, Wire>;
Wires lowered(const std::vector<Expr>& formulas, const Bindings& bindings, Circuit& circuit);

// The roots and all that they need, each after its operands. It does not look below wires older than `oldest`.
Wires parts_of(const Wires& roots, std::uint32_t oldest = 0);

// The wires to differentiate by are variables, fields or aliases.
Wires aliases(const Wires& values);
// The outputs' derivatives along a direction, by forward mode.
Wires slopes(const Wires& outputs, const Wires& inputs, const Wires& direction);
// The gradient of the outputs' weighted sum, by reverse mode.
Wires gradient(const Wires& outputs, const Wires& weights, const Wires& inputs);
inline Wires gradient(Wire output, const Wires& inputs) {
  return gradient({output}, {output.circuit().constant(1)}, inputs);
}

}  // namespace bridgefit
