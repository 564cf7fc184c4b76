#include "formula/schedule.hpp"

#include <algorithm>
#include <optional>
#include <utility>

namespace bridgefit {
namespace {

// Whether the instruction writes no block.
bool is_sink(Code code) { return code >= Code::kRequire; }

template <class Visit>
void for_blocks(Instruction& instruction, Visit visit) {
  for_operands(instruction, visit, [](std::uint32_t) {});
}

// The length of the longest chain of instructions behind each block.
std::vector<int> depths_of(std::vector<Instruction> instructions, std::size_t blocks) {
  std::vector<int> depths(blocks);
  for (Instruction& instruction : instructions) {
    if (is_sink(instruction.code)) continue;
    int& depth = depths[instruction.result];
    for_blocks(instruction, [&](Block block) { depth = std::max(depth, depths[block] + 1); });
  }
  return depths;
}

// Orders the instructions from their uses, deepest operand first. This drops unused ones, and keeps few blocks alive.
std::vector<Instruction> schedule(std::vector<Instruction> instructions, const std::vector<Block>& outputs,
                                  std::size_t blocks) {
  std::vector<std::optional<std::size_t>> pending(blocks);
  std::vector<std::size_t> stack;
  for (std::size_t index = instructions.size(); index-- > 0;) {
    if (is_sink(instructions[index].code)) {
      stack.push_back(index);
    } else {
      pending[instructions[index].result] = index;
    }
  }
  for (const Block output : outputs) stack.insert(stack.begin(), *pending[output]);
  const std::vector<int> depths = depths_of(instructions, blocks);
  std::vector<Instruction> ordered;
  while (!stack.empty()) {
    Instruction& top = instructions[stack.back()];
    std::optional<Block> deepest;
    for_blocks(top, [&](Block block) {
      if (pending[block] && (!deepest || depths[block] > depths[*deepest])) deepest = block;
    });
    if (deepest) {
      stack.push_back(*pending[*deepest]);
      continue;
    }
    stack.pop_back();
    if (is_sink(top.code) || std::exchange(pending[top.result], std::nullopt)) ordered.push_back(top);
  }
  return ordered;
}

// Renumbers the blocks as Tape asks, reusing each register after its last use.
void allocate_registers(Tape& tape, const std::vector<Block>& outputs, std::size_t blocks) {
  const auto first_register = static_cast<Block>(tape.inputs + tape.outputs);
  std::vector<std::optional<Block>> places(blocks);
  for (Block input = 0; input < tape.inputs; ++input) places[input] = input;
  for (Block output = 0; output < tape.outputs; ++output) places[outputs[output]] = tape.inputs + output;
  std::vector<int> uses(blocks);
  for (Instruction& instruction : tape.instructions) for_blocks(instruction, [&](Block block) { ++uses[block]; });

  std::vector<Block> free;
  for (Instruction& instruction : tape.instructions) {
    for_blocks(instruction, [&](Block& block) {
      if (--uses[block] == 0 && *places[block] >= first_register) free.push_back(*places[block]);
      block = *places[block];
    });
    if (is_sink(instruction.code)) continue;
    if (!places[instruction.result]) {
      if (free.empty()) free.push_back(first_register + static_cast<Block>(tape.registers++));
      places[instruction.result] = free.back();
      free.pop_back();
    }
    instruction.result = *places[instruction.result];
  }
}

// Sets Instruction::followers.
void join_passes(std::vector<Instruction>& instructions) {
  constexpr std::uint32_t kMostDotFollowers = 3;
  for (auto leader = instructions.begin(); leader != instructions.end(); leader += leader->followers + 1) {
    for (auto next = leader + 1; next != instructions.end(); ++next, ++leader->followers) {
      const auto has = [&](Block block) { return next->a == block || next->b == block; };
      if (leader->code == Code::kDot && next->code == Code::kDot && leader->followers < kMostDotFollowers) {
        if (leader->followers == 0 && !has(leader->a)) std::swap(leader->a, leader->b);
        if (!has(leader->a)) break;
        if (next->a != leader->a) std::swap(next->a, next->b);
      } else if (leader->code != Code::kAffine || next->code != Code::kProductPlus || leader->result == leader->b ||
                 next->result != leader->result || !has(leader->result) || !has(leader->b)) {
        break;
      }
    }
  }
}

}  // namespace

void lay_down(const std::vector<Instruction>& instructions, const std::vector<Block>& outputs, std::size_t blocks,
              Tape& tape) {
  tape.instructions = schedule(instructions, outputs, blocks);
  const std::size_t registers_before = std::exchange(tape.registers, 0);
  allocate_registers(tape, outputs, blocks);
  tape.registers = std::max(tape.registers, registers_before);
  join_passes(tape.instructions);
}

}  // namespace bridgefit
