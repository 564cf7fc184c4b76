#include "formula/circuit/rewriting.hpp"

#include <numbers>
#include <unordered_map>

#include "support/interval.hpp"

namespace bridgefit {
namespace {

#ifdef __x86_64__
constexpr bool kWritesFunctionsOut = true;
#else
constexpr bool kWritesFunctionsOut = false;
#endif

// The logarithm of 2, as a part with few bits and the rest.
constexpr double kLogTwoHigh = 0.693147180369123816490;
constexpr double kLogTwoLow = 1.90821492927058770002e-10;

// Estrin's scheme, whose products wait little for each other.
Wire polynomial(Wires terms, Wire power) {
  for (; terms.size() > 1; power = square(power)) {
    Wires pairs;
    for (std::size_t i = 0; i < terms.size(); i += 2)
      pairs.push_back(i + 1 < terms.size() ? terms[i] + terms[i + 1] * power : terms[i]);
    terms = pairs;
  }
  return terms.front();
}

Wire written_exp(Wire operand) {
  // Adding it rounds to a whole number, and leaves that plus the exponent's bias in the lowest bits.
  constexpr double kShift = 0x1.8p52 + 1023;
  Circuit& circuit = operand.circuit();
  const Wire bounded = max(operand, -708);
  const Wire shifted = std::numbers::log2e * bounded + kShift;
  const Wire whole = shifted - kShift;
  Wires terms{circuit.constant(1)};
  for (int order = 1; order <= 12; ++order) terms.push_back(circuit.constant(terms.back().node().value / order));
  const Wire value =
      polynomial(terms, bounded - kLogTwoHigh * whole - kLogTwoLow * whole) * call(Gate::kPowerOfTwo, shifted);
  return select(operand - 709, circuit.constant(kInfinity), value);
}

// By the series of the inverse hyperbolic tangent, about the middle of the mantissa's range.
Wire written_log(Wire operand) {
  Circuit& circuit = operand.circuit();
  const Wire scaled = std::numbers::sqrt2 * operand;
  const Wire mantissa = call(Gate::kMantissa, scaled);
  const Wire ratio = (mantissa - std::numbers::sqrt2) / (mantissa + std::numbers::sqrt2);
  Wires terms;
  for (int order = 1; order < 20; order += 2) terms.push_back(circuit.constant(2.0 / order));
  const Wire value = std::numbers::ln2 * call(Gate::kExponent, scaled) + ratio * polynomial(terms, square(ratio));
  return select(operand, value, select(operand + 1e-300, circuit.constant(-kInfinity), kNaN));
}

}  // namespace

Wires rewritten(const Wires& values) {
  std::unordered_map<std::uint32_t, Wire> plain;
  for (const Wire part : parts_of(values)) {
    const Gate gate = part.node().gate;
    std::array<Wire, 3> operands;
    for (int index = 0; index < arity(gate); ++index) operands.at(index) = plain.at(part.operand(index).id());
    const bool is_written_out =
        kWritesFunctionsOut && (gate == Gate::kExp || gate == Gate::kLog) && !operands[0].is_constant();
    plain.emplace(part.id(), arity(gate) == 0                                ? part
                             : gate == Gate::kAlias || gate == Gate::kFrozen ? operands[0]
                             : !is_written_out    ? part.circuit().apply(gate, operands[0], operands[1], operands[2])
                             : gate == Gate::kExp ? written_exp(operands[0])
                                                  : written_log(operands[0]));
  }
  Wires results;
  for (const Wire value : values) results.push_back(plain.at(value.id()));
  return results;
}

}  // namespace bridgefit
