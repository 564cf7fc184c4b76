#pragma once

#include <functional>
#include <vector>

#include "formula/circuit/machine.hpp"

namespace bridgefit::testing {

// A circuit, compiled and called on plain numbers.
class WireFunction {
 public:
  WireFunction(std::size_t inputs, const std::function<Wires(const Wires&)>& write) {
    Circuit circuit;
    const Wires outputs = write(circuit.fields(1, 0, inputs));
    outputs_ = outputs.size();
    Assignments step;
    step.set(circuit.fields(2, 0, outputs_), outputs);
    Assembler assembler(circuit, 0);
    routine_ = assembler.assemble(step, Assembler::Hoisting::kNothing);
    machine_ = std::make_unique<Machine>(assembler.finish(), kGroup);
  }

  std::vector<double> operator()(const std::vector<double>& inputs) {
    std::vector<double> outputs(outputs_);
    machine_->run(routine_, {Stream{}, Stream{inputs.data()}, Stream{outputs.data()}});
    return outputs;
  }

 private:
  std::size_t outputs_ = 0;
  Routine routine_;
  std::unique_ptr<Machine> machine_;
};

}  // namespace bridgefit::testing
