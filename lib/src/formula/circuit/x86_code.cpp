// Translates a routine for the System V calling convention, keeping its values in vector registers while they fit.
#include <algorithm>
#include <cstddef>
#include <limits>
#include <optional>
#include <unordered_map>

#include "formula/circuit/native.hpp"
#include "formula/circuit/x86_encoder.hpp"

namespace bridgefit {
namespace {

using Encoder = X86Encoder;

constexpr std::size_t kNever = std::numeric_limits<std::size_t>::max();

std::vector<std::uint32_t> operands_of(const Operation& operation) {
  std::vector<std::uint32_t> operands{operation.a, operation.b, operation.c};
  operands.resize(arity(operation.gate));
  return operands;
}

// Each operation once for each vector of its lanes. Two vectors go side by side, so that their waits overlap; more
// would not fit the registers. Registers then count vectors, and fields count numbers.
std::vector<Operation> by_vectors(const Routine& routine, NativeShape shape) {
  const auto vectors = static_cast<std::uint32_t>(shape.lanes / shape.vector);
  std::vector<Operation> operations;
  for (auto end = static_cast<std::uint32_t>((shape.used + shape.vector - 1) / shape.vector); end > 0;) {
    const std::uint32_t first = end <= 3 ? 0 : end - 2;
    for (const Operation& whole : routine.operations) {
      const bool has_field = whole.gate == Gate::kField || whole.gate == Gate::kStore;
      const bool has_lanes = has_field && (shape.lane_streams >> whole.b & 1U) != 0;
      for (std::uint32_t index = first; index < (whole.gate == Gate::kStore && !has_lanes ? 1 : end); ++index) {
        Operation& part = operations.emplace_back(whole);
        for (std::uint32_t* place : {&part.result, &part.a, &part.b, &part.c}) *place = *place * vectors + index;
        if (has_field) part.b = whole.b;
        if (has_field) part.c = has_lanes ? part.c * shape.vector : whole.c;
      }
    }
    end = first;
  }
  return operations;
}

bool commutes(Gate gate) {
  return gate == Gate::kAdd || gate == Gate::kMultiply ||
         (gate >= Gate::kMultiplyAdd && gate <= Gate::kSubtractProduct);
}

class Translator {
 public:
  Translator(const Routine& routine, NativeShape shape)
      : shape_(shape),
        encoder_(shape.used == 1 ? 2 : shape.vector),
        held_(shape.vector == 8 ? 31 : 15),
        spare_(held_.size()) {
    const std::vector<Operation> operations = by_vectors(routine, shape);
    std::vector<std::array<std::size_t, 4>> next_uses(operations.size());
    std::unordered_map<std::uint32_t, std::size_t> reads;
    const auto next_read = [&](std::uint32_t place) { return reads.contains(place) ? reads.at(place) : kNever; };
    for (std::size_t index = operations.size(); index-- > 0;) {
      if (operations[index].gate != Gate::kStore) {
        next_uses[index][3] = next_read(operations[index].result);
        reads.erase(operations[index].result);
      }
      const std::vector<std::uint32_t> operands = operands_of(operations[index]);
      for (std::size_t i = 0; i < operands.size(); ++i) next_uses[index].at(i) = next_read(operands[i]);
      for (const std::uint32_t operand : operands) reads[operand] = index;
    }
    encoder_.enter();
    for (std::size_t index = 0; index < operations.size(); ++index) translate(operations[index], next_uses[index]);
    encoder_.leave();
  }

  std::vector<std::uint8_t> code() && { return std::move(encoder_.code); }

 private:
  // What a vector register holds.
  struct Held {
    std::uint32_t place = 0;  // the machine's register
    std::size_t next_use = kNever;
    bool is_stored = true;
    bool is_locked = false;  // by the present operation
  };

  Encoder::Operand home(std::uint32_t place) const {
    return Encoder::at(Encoder::kRbx, place * shape_.vector * sizeof(double));
  }

  void release(unsigned number) {
    if (held_[number].next_use != kNever && !held_[number].is_stored)
      encoder_.vector(Encoder::kStore, number, 0, home(held_[number].place));
    held_[number] = {};
  }

  // The register whose value is needed last (Belady 1966).
  unsigned take() {
    const auto number = static_cast<unsigned>(
        std::ranges::max_element(held_, {}, [](const Held& one) { return one.is_locked ? 0 : one.next_use; }) -
        held_.begin());
    release(number);
    return number;
  }

  std::optional<unsigned> find(std::uint32_t place) const {
    const auto found = std::ranges::find_if(
        held_, [&](const Held& one) { return one.place == place && (one.is_locked || one.next_use != kNever); });
    return found == held_.end() ? std::nullopt : std::optional(static_cast<unsigned>(found - held_.begin()));
  }

  unsigned fetch(std::uint32_t place, std::size_t next_use) {
    const std::optional<unsigned> found = find(place);
    const unsigned number = found ? *found : take();
    if (!found) encoder_.vector(Encoder::kLoad, number, 0, home(place));
    held_[number] = {place, next_use, held_[number].is_stored, true};
    return number;
  }

  bool has_lanes(std::uint32_t stream) const { return (shape_.lane_streams >> stream & 1U) != 0; }

  Encoder::Operand field(const Operation& operation) {
    if (std::exchange(stream_, operation.b) != operation.b)
      encoder_.load_pointer(Encoder::kRax,
                            Encoder::at(Encoder::kRbp, offsetof(NativeFrame, records) + operation.b * sizeof(double*)));
    return Encoder::at(Encoder::kRax, operation.c * sizeof(double));
  }

  unsigned constant(std::size_t offset) {
    encoder_.vector(Encoder::kBroadcast, spare_, 0, Encoder::at(Encoder::kRbp, offset));
    return spare_;
  }

  // A call keeps no vector register, and works from memory to memory.
  void call(const Operation& operation, std::size_t next_use) {
    if (const std::optional<unsigned> argument = find(operation.a))
      held_[*argument].next_use = std::min(next_use, kNever - 1);
    for (unsigned number = 0; number < held_.size(); ++number) release(number);
    encoder_.load_address(Encoder::kRdi, home(operation.a));
    encoder_.load_address(Encoder::kRsi, home(operation.result));
    const std::size_t function = static_cast<std::size_t>(operation.gate) - static_cast<std::size_t>(Gate::kExp);
    encoder_.call(Encoder::at(Encoder::kRbp, offsetof(NativeFrame, functions) + function * sizeof(void*)));
    stream_.reset();
  }

  // `second` stands for the second operand of a sum or a product.
  void compute(const Operation& operation, unsigned result, const std::array<unsigned, 3>& operands,
               Encoder::Operand second) {
    const auto [a, b, c] = operands;
    switch (operation.gate) {
      case Gate::kField:
        return encoder_.vector(has_lanes(operation.b) ? Encoder::kLoad : Encoder::kBroadcast, result, 0,
                               field(operation));
      case Gate::kAdd:
        return encoder_.vector(Encoder::kAdd, result, a, second);
      case Gate::kSubtract:
        return encoder_.vector(Encoder::kSubtract, result, a, second);
      case Gate::kMultiply:
        return encoder_.vector(Encoder::kMultiply, result, a, second);
      case Gate::kMax:
        return encoder_.vector(Encoder::kMax, result, b, {a});
      case Gate::kSelect:
        return encoder_.select(result, a, constant(offsetof(NativeFrame, zero)), b, c);
      case Gate::kNegate:
        return encoder_.vector(Encoder::kMultiply, result, a, {constant(offsetof(NativeFrame, minus_one))});
      case Gate::kReciprocal:
        return encoder_.vector(Encoder::kDivide, result, constant(offsetof(NativeFrame, one)), {a});
      case Gate::kSqrt:
        return encoder_.vector(Encoder::kSqrt, result, 0, {a});
      case Gate::kMantissa:
        encoder_.vector(Encoder::kAnd, result, a, {constant(offsetof(NativeFrame, fraction_bits))});
        return encoder_.vector(Encoder::kOr, result, result, {constant(offsetof(NativeFrame, one))});
      case Gate::kExponent:
        encoder_.vector(Encoder::kAnd, result, a, {constant(offsetof(NativeFrame, exponent_bits))});
        encoder_.shift(result, result, false, 52);
        encoder_.vector(Encoder::kOr, result, result, {constant(offsetof(NativeFrame, whole_base))});
        return encoder_.vector(Encoder::kSubtract, result, result, {constant(offsetof(NativeFrame, biased_base))});
      case Gate::kPowerOfTwo:
        return encoder_.shift(result, a, true, 52);
      case Gate::kCopy:
        return encoder_.vector(Encoder::kLoad, result, 0, {a});
      default:
        if (result != c) encoder_.vector(Encoder::kLoad, result, 0, {c});
        encoder_.vector(operation.gate == Gate::kMultiplyAdd        ? Encoder::kMultiplyAdd
                        : operation.gate == Gate::kMultiplySubtract ? Encoder::kMultiplySubtract
                                                                    : Encoder::kSubtractProduct,
                        result, a, second);
    }
  }

  // `next_uses` are those of the three operands and of the result.
  void translate(const Operation& operation, std::array<std::size_t, 4> next_uses) {
    if (operation.gate >= Gate::kExp && operation.gate <= Gate::kAtan) return call(operation, next_uses[0]);
    std::vector<std::uint32_t> places = operands_of(operation);
    if (commutes(operation.gate) && !find(places[0]) && (find(places[1]) || next_uses[0] > next_uses[1])) {
      std::swap(places[0], places[1]);
      std::swap(next_uses[0], next_uses[1]);
    }
    // An operand that would be the first to lose its register needs none.
    const bool reads_memory = (commutes(operation.gate) || operation.gate == Gate::kSubtract) && !find(places[1]) &&
                              std::ranges::count(places, places[1]) == 1 &&
                              next_uses[1] >= std::ranges::max(held_, {}, &Held::next_use).next_use;
    std::array<unsigned, 3> operands{};
    for (std::size_t i = 0; i < places.size(); ++i) {
      if (i != 1 || !reads_memory) operands.at(i) = fetch(places[i], next_uses.at(i));
    }
    if (operation.gate == Gate::kStore) {
      encoder_.vector(has_lanes(operation.b) ? Encoder::kStore : Encoder::kStoreFirst, operands[0], 0,
                      field(operation));
    } else {
      const bool accumulates = places.size() == 3 && next_uses[2] == kNever;
      // One instruction may overwrite an operand that it is the last to read.
      for (std::size_t i = 0; places.size() == 2 && i < (reads_memory ? 1 : 2); ++i)
        held_[operands.at(i)].is_locked = next_uses.at(i) != kNever;
      const unsigned result = accumulates ? operands[2] : take();
      compute(operation, result, operands, reads_memory ? home(places[1]) : Encoder::Operand{operands[1]});
      if (operation.lasts) encoder_.vector(Encoder::kStore, result, 0, home(operation.result));
      held_[result] = {operation.result, next_uses[3], operation.lasts};
    }
    for (Held& one : held_) one.is_locked = false;
  }

  NativeShape shape_;
  Encoder encoder_;
  std::vector<Held> held_;
  unsigned spare_;                       // the last vector register, for constants
  std::optional<std::uint32_t> stream_;  // whose record rax points to
};

}  // namespace

std::vector<std::uint8_t> x86_code(const Routine& routine, NativeShape shape) {
  if (std::ranges::count(routine.operations, Gate::kMean, &Operation::gate) > 0) return {};
  return Translator(routine, shape).code();
}

}  // namespace bridgefit
