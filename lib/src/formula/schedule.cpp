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

using Place = std::vector<Instruction>::iterator;

// Whether the register's value is read by none of these instructions.
bool is_spent(Block block, Place from, Place end) {
  for (; from != end; ++from) {
    bool read = false;
    for_blocks(*from, [&](Block operand) { read |= operand == block; });
    if (read) return false;
    if (!is_sink(from->code) && from->result == block) break;
  }
  return true;
}

// Whether `next` multiplies the result before it, which nothing else needs. If so, that becomes its b.
bool join_chain(Place next, Tape& tape) {
  const Block running = (next - 1)->result;
  if (running < tape.inputs + tape.outputs) return false;
  const bool multiplies = next->code == Code::kProductPlus ? (next->a == running) != (next->b == running)
                                                           : next->code == Code::kAffine && next->b == running;
  if (!multiplies || (next->result != running && !is_spent(running, next + 1, tape.instructions.end()))) return false;
  if (next->b != running) std::swap(next->a, next->b);
  return true;
}

// Whether `next` is a dot product that shares a block with the leader. If so, that becomes the a of both.
bool join_dot(Instruction& leader, Instruction& next) {
  constexpr std::uint32_t kMostFollowers = 3;
  if (next.code != Code::kDot || leader.followers == kMostFollowers) return false;
  const auto has = [&](Block block) { return next.a == block || next.b == block; };
  if (leader.followers == 0 && !has(leader.a)) std::swap(leader.a, leader.b);
  if (!has(leader.a)) return false;
  if (next.a != leader.a) std::swap(next.a, next.b);
  return true;
}

// Sets Instruction::followers.
void join_passes(Tape& tape) {
  const auto end = tape.instructions.end();
  for (auto leader = tape.instructions.begin(); leader != end; leader += leader->followers + 1) {
    for (auto next = leader + 1; next != end; ++next, ++leader->followers) {
      const bool joins =
          leader->code == Code::kDot ? join_dot(*leader, *next) : leads_chain(leader->code) && join_chain(next, tape);
      if (!joins) break;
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
  join_passes(tape);
}

}  // namespace bridgefit
