#include "formula/circuit/routine.hpp"

#include <algorithm>
#include <unordered_set>

#include "formula/circuit/native.hpp"
#include "formula/circuit/rewriting.hpp"

namespace bridgefit {

// Assembles one routine: orders its gates, joins products with sums, and gives each value a register.
class Assembler::Pass {
 public:
  Pass(Assembler& assembler, const Assignments& assignments, Hoisting hoisting)
      : assembler_(assembler), hoisting_(hoisting), targets_(assignments.targets) {
    const Wires values = rewritten(assignments.values);
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      const Wire value = values[i];
      // A variable's old value must outlast its own assignment.
      const bool is_moved = value.node().gate == Gate::kVariable && value != targets_[i];
      values_.push_back(is_moved ? call(Gate::kCopy, value) : value);
    }
    find_steps();
    fuse_products();
  }

  Routine assemble() {
    for (const Step& step : steps_) {
      if (!fused_.contains(step.wire.id())) emit(step);
    }
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      const GateNode target = targets_[i].node();
      const std::uint32_t value = register_of(values_[i]);
      if (target.gate == Gate::kField) {
        routine_.operations.push_back({Gate::kStore, 0, value, target.operands[0], target.operands[1]});
      } else if (assembler_.lasting_register(targets_[i]) != value) {
        routine_.operations.push_back({Gate::kCopy, assembler_.lasting_register(targets_[i]), value, 0, 0, true});
      }
    }
    for (const Operation& operation : routine_.operations)
      routine_.streams |= operation.gate == Gate::kField || operation.gate == Gate::kStore ? 1U << operation.b : 0;
    routine_.native = std::make_shared<NativeCache>();
    return std::move(routine_);
  }

 private:
  struct Step {
    Wire wire;
    Gate gate;
    Wires operands;
  };

  bool is_hoisted_uniform(Wire wire) const {
    return hoisting_ >= Hoisting::kUniforms && arity(wire.node().gate) > 0 && wire.node().sources <= kUniform;
  }
  bool is_hoisted_data(Wire wire) const {
    return hoisting_ == Hoisting::kUniformsAndData && wire.node().sources == kData && wire.node().costly;
  }
  bool is_computed(Wire wire) const {
    return arity(wire.node().gate) > 0 && !is_hoisted_uniform(wire) && !is_hoisted_data(wire);
  }

  void find_steps() {
    const auto use = [&](Wire wire) {
      if (uses_[wire.id()]++ == 0 && is_computed(wire)) steps_.push_back({wire, wire.node().gate, {}});
    };
    for (const Wire value : values_) use(value);
    for (std::size_t next = 0; next < steps_.size(); ++next) {
      for (int index = 0; index < arity(steps_[next].gate); ++index) {
        steps_[next].operands.push_back(steps_[next].wire.operand(index));
        use(steps_[next].operands.back());
      }
    }
    std::ranges::sort(steps_, {}, [](const Step& step) { return step.wire.id(); });
  }

  void fuse_products() {
    for (Step& step : steps_) {
      if (step.gate != Gate::kAdd && step.gate != Gate::kSubtract) continue;
      for (const int side : {1, 0}) {
        const Wire product = step.operands[side];
        if (product.node().gate != Gate::kMultiply || !is_computed(product) || uses_[product.id()] > 1) continue;
        step.gate = step.gate == Gate::kAdd ? Gate::kMultiplyAdd
                    : side == 0             ? Gate::kMultiplySubtract
                                            : Gate::kSubtractProduct;
        step.operands = {product.operand(0), product.operand(1), step.operands[1 - side]};
        fused_.insert(product.id());
        break;
      }
    }
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      if (targets_[i].node().gate != Gate::kField) destinations_.emplace(values_[i].id(), targets_[i]);
    }
  }

  std::uint32_t take_register() {
    if (free_.empty()) {
      if (taken_ == assembler_.scratch_.size()) assembler_.scratch_.push_back(assembler_.linkage_.registers++);
      return assembler_.scratch_[taken_++];
    }
    const std::uint32_t taken = free_.back();
    free_.pop_back();
    return taken;
  }

  std::uint32_t load(Wire wire) {
    GateNode field = wire.node();
    if (field.gate != Gate::kField) {
      const auto [entry, is_new] = assembler_.derived_.emplace(wire.id(), assembler_.linkage_.data_width);
      if (is_new) assembler_.data_.set(assembler_.circuit_.field(0, assembler_.linkage_.data_width++), wire);
      field.operands = {0, entry->second};
    }
    const std::uint32_t result = temporaries_[wire.id()] = take_register();
    routine_.operations.push_back({Gate::kField, result, 0, field.operands[0], field.operands[1]});
    routine_.reads.at(field.operands[0]).push_back(field.operands[1]);
    return result;
  }

  std::uint32_t register_of(Wire wire) {
    if (const auto found = temporaries_.find(wire.id()); found != temporaries_.end()) return found->second;
    if (const auto found = placed_.find(wire.id()); found != placed_.end()) return found->second;
    if (wire.node().gate == Gate::kField || is_hoisted_data(wire)) return load(wire);
    if (is_hoisted_uniform(wire) && !assembler_.lasting_.contains(wire.id())) assembler_.uniforms_.set(wire, wire);
    return assembler_.lasting_register(wire);
  }

  void emit(const Step& step) {
    std::array<std::uint32_t, 3> operands{};
    for (std::size_t i = 0; i < step.operands.size(); ++i) operands.at(i) = register_of(step.operands[i]);
    for (const Wire operand : step.operands) {
      const auto found = temporaries_.find(operand.id());
      if (--uses_[operand.id()] == 0 && found != temporaries_.end()) free_.push_back(found->second);
    }
    // A result goes straight to its variable if nothing reads that any more.
    const auto destination = destinations_.find(step.wire.id());
    const bool is_direct = destination != destinations_.end() &&
                           (destination->second == step.wire || uses_[destination->second.id()] == 0);
    const std::uint32_t result = is_direct ? placed_[step.wire.id()] = assembler_.lasting_register(destination->second)
                                           : temporaries_[step.wire.id()] = take_register();
    routine_.operations.push_back({step.gate, result, operands[0], operands[1], operands[2], is_direct});
  }

  Assembler& assembler_;
  Hoisting hoisting_;
  Wires targets_;
  Wires values_;
  std::vector<Step> steps_;
  std::unordered_map<std::uint32_t, int> uses_;  // that are still to come
  std::unordered_set<std::uint32_t> fused_;
  std::unordered_map<std::uint32_t, Wire> destinations_;
  std::unordered_map<std::uint32_t, std::uint32_t> temporaries_;
  std::unordered_map<std::uint32_t, std::uint32_t> placed_;
  std::vector<std::uint32_t> free_;
  std::size_t taken_ = 0;
  Routine routine_;
};

Assembler::Assembler(Circuit& circuit, std::size_t data_fields) : circuit_(circuit) {
  linkage_.data_width = data_fields;
  for (std::uint32_t id = 0; id < circuit.size(); ++id) {
    if (circuit[id].gate == Gate::kVariable) lasting_register({circuit, id});
  }
}

std::uint32_t Assembler::lasting_register(Wire wire) {
  const auto [entry, is_new] = lasting_.emplace(wire.id(), linkage_.registers);
  if (is_new) ++linkage_.registers;
  if (is_new && wire.is_constant()) linkage_.constants.emplace_back(entry->second, wire.node().value);
  return entry->second;
}

Registers Assembler::registers_of(const Wires& variables) {
  return {variables.empty() ? 0 : lasting_register(variables.front()), variables.size()};
}

Routine Assembler::assemble(const Assignments& assignments, Hoisting hoisting) {
  return Pass(*this, assignments, hoisting).assemble();
}

Linkage Assembler::finish() {
  linkage_.prologue = assemble(uniforms_, Hoisting::kNothing);
  linkage_.derive_data = assemble(data_, Hoisting::kNothing);
  return linkage_;
}

}  // namespace bridgefit
