#pragma once

#include <array>
#include <unordered_map>

#include "formula/circuit/circuit.hpp"

namespace bridgefit {

inline constexpr std::size_t kMostStreams = 8;

// Operands are registers. A load or a store has its stream in `b`, and its field in `c`.
struct Operation {
  Gate gate;
  std::uint32_t result = 0;
  std::uint32_t a = 0;
  std::uint32_t b = 0;
  std::uint32_t c = 0;
  bool lasts = false;  // the result is needed after the step
};

class NativeCache;

// One step of a scan, compiled.
struct Routine {
  std::vector<Operation> operations;
  std::array<std::vector<std::uint32_t>, kMostStreams> reads;  // the fields
  unsigned streams = 0;                                        // a bit for each that it reads or writes
  std::shared_ptr<NativeCache> native;
};

// What a step does: it computes all values, and then sets each target, a variable or a field.
class Assignments {
 public:
  void set(Wire target, Wire value) {
    targets.push_back(target);
    values.push_back(value);
  }
  // As many as there are values.
  void set(const Wires& all_targets, const Wires& all_values) {
    for (std::size_t i = 0; i < all_values.size(); ++i) set(all_targets.at(i), all_values[i]);
  }

  Wires targets;
  Wires values;
};

// What all routines of one circuit share. It never changes, so threads may share it too.
struct Linkage {
  std::vector<std::pair<std::uint32_t, double>> constants;  // by register
  std::size_t registers = 0;
  // Computes what depends on uniform variables alone. Run it after they change.
  Routine prologue;
  // Fills in the fields that depend on the data alone. Run it once on each record of stream 0.
  Routine derive_data;
  std::size_t data_width = 0;
};

// Variables next to each other in a machine.
struct Registers {
  std::uint32_t first = 0;
  std::size_t count = 0;
};

// Turns assignments into routines that share their variables. Make all the circuit's variables first.
class Assembler {
 public:
  // What a routine may leave to Linkage::prologue and Linkage::derive_data.
  enum class Hoisting : std::uint8_t { kNothing, kUniforms, kUniformsAndData };

  Assembler(Circuit& circuit, std::size_t data_fields);

  // Of variables that were made in one call.
  Registers registers_of(const Wires& variables);
  Routine assemble(const Assignments& assignments, Hoisting hoisting = Hoisting::kUniformsAndData);
  Linkage finish();

 private:
  class Pass;

  std::uint32_t lasting_register(Wire wire);

  Circuit& circuit_;
  std::unordered_map<std::uint32_t, std::uint32_t> lasting_;  // registers by wire
  std::vector<std::uint32_t> scratch_;                        // registers that all routines use in turn
  std::unordered_map<std::uint32_t, std::uint32_t> derived_;  // fields by wire
  Assignments uniforms_;
  Assignments data_;
  Linkage linkage_;
};

}  // namespace bridgefit
