#pragma once

#include <array>

#include "formula/tape.hpp"

namespace bridgefit {

// Where each of a tape's blocks lies, for the elements from `start` on.
class BlockTable {
 public:
  BlockTable(const Tape& tape, BlockArguments arguments, double* registers, std::size_t length)
      : tape_(tape), arguments_(arguments) {
    for (std::size_t i = 0; i < tape.registers; ++i) blocks_[tape.inputs + tape.outputs + i] = registers + i * length;
  }

  void move_to(std::size_t start) {
    for (std::size_t i = 0; i < tape_.inputs; ++i) {
      const double* input = arguments_.inputs[i];
      blocks_[i] = input == nullptr ? nullptr : const_cast<double*>(input) + start;  // never written
    }
    for (std::size_t i = 0; i < tape_.outputs; ++i) blocks_[tape_.inputs + i] = arguments_.outputs[i] + start;
  }

  double* operator[](std::uint32_t block) const { return blocks_[block]; }

 private:
  const Tape& tape_;
  BlockArguments arguments_;
  std::array<double*, Tape::kMostBlocks> blocks_;  // left unset, since most tapes use few
};

}  // namespace bridgefit
