#pragma once

#include <vector>

#include "formula/tape.hpp"

namespace bridgefit {

using Block = std::uint32_t;

// Calls `visit` on each operand that is a block, and `visit_uniform` on each other one.
template <class Visit, class VisitUniform>
void for_operands(Instruction& instruction, Visit visit, VisitUniform visit_uniform) {
  const Code code = instruction.code;
  if (code == Code::kProductPlus || code == Code::kProductAdd || (code >= Code::kMax && code != Code::kSum)) {
    visit(instruction.a);
  }
  if (code == Code::kAffine || code == Code::kScaleAdd) visit_uniform(instruction.a);
  if (code != Code::kFill) visit(instruction.b);
  if (code == Code::kScaleAdd || code == Code::kProductAdd || code == Code::kSeries) visit(instruction.c);
  if (code == Code::kFill || code == Code::kAffine || code == Code::kProductPlus) visit_uniform(instruction.c);
}

// Takes instructions that each write a block of their own, of `blocks` in all. Orders them, gives them registers,
// and makes them the tape's instructions. The tape keeps at least the registers that it had.
void lay_down(const std::vector<Instruction>& instructions, const std::vector<Block>& outputs, std::size_t blocks,
              Tape& tape);

}  // namespace bridgefit
