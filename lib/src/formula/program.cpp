#include "formula/program.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>
#include <optional>
#include <unordered_map>
#include <utility>

#include "bridgefit/error.hpp"
#include "formula/algebra.hpp"
#include "support/lanes.hpp"

namespace bridgefit {
namespace {

using Block = std::uint32_t;

bool is_sum(Code code) { return code == Code::kSum || code == Code::kDot; }

// Calls `visit` on each operand that is a block, and `visit_uniform` on each other one.
template <class Visit, class VisitUniform>
void for_operands(Instruction& instruction, Visit visit, VisitUniform visit_uniform) {
  const Code code = instruction.code;
  if (code == Code::kProductPlus || code == Code::kProductAdd || code == Code::kMax || code == Code::kDot) {
    visit(instruction.a);
  }
  if (code == Code::kAffine || code == Code::kScaleAdd) visit_uniform(instruction.a);
  if (code != Code::kFill) visit(instruction.b);
  if (code == Code::kScaleAdd || code == Code::kProductAdd) visit(instruction.c);
  if (code == Code::kFill || code == Code::kAffine || code == Code::kProductPlus) visit_uniform(instruction.c);
}

template <class Visit>
void for_blocks(Instruction& instruction, Visit visit) {
  for_operands(instruction, visit, [](std::uint32_t) {});
}

// Turns formulas into instructions that each write a block of their own.
class Emitter {
 public:
  Emitter(Graph& graph, const std::vector<Expr>& inputs) : graph_(graph), next_(static_cast<Block>(inputs.size())) {
    for (Block index = 0; index < next_; ++index) blocks_.emplace(inputs[index].id(), index);
  }

  void emit_parts(const std::vector<Expr>& roots) {
    for (const Expr part : parts_of(roots)) {
      if (!part.is_uniform() && !blocks_.contains(part.id())) blocks_.emplace(part.id(), emit_node(part));
    }
  }

  // An output needs a block that is neither an input nor another output.
  Block emit_output(Expr formula, const std::vector<Block>& taken, std::size_t inputs) {
    const Block block = block_of(formula);
    if (block >= inputs && std::find(taken.begin(), taken.end(), block) == taken.end()) return block;
    return emit(Code::kAffine, constant(1), block, constant(0));
  }

  // Gives the uniform factor that is left to apply.
  std::uint32_t emit_sum(Expr formula, std::uint32_t index) {
    const auto [factor, rest] = split_uniform_factor(formula);
    const bool product = rest.op() == Op::kMultiply;
    const Block a = product ? block_of(rest.first()) : 0;
    const Block b = block_of(product ? rest.second() : rest);
    instructions.push_back({product ? Code::kDot : Code::kSum, index, a, b});
    return uniform(factor);
  }

  std::size_t block_count() const { return next_; }

  std::vector<Instruction> instructions;
  std::vector<Expr> uniforms;

 private:
  Block emit(Code code, std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    instructions.push_back({code, next_, a, b, c});
    return next_++;
  }
  Block emit(Code function, Block argument) { return emit(function, 0, argument, 0); }

  std::uint32_t uniform(Expr formula) {
    uniforms.push_back(formula);
    return static_cast<std::uint32_t>(uniforms.size() - 1);
  }
  std::uint32_t constant(double value) { return uniform(graph_.constant(value)); }
  Block block_of(Expr formula) {
    return formula.is_uniform() ? emit(Code::kFill, 0, 0, uniform(formula)) : blocks_.at(formula.id());
  }

  // A product keeps its uniform factor first.
  Block emit_multiply_add(Expr a, Expr b, Expr c) {
    const Code with_uniform_a = c.is_uniform() ? Code::kAffine : Code::kScaleAdd;
    const Code with_block_a = c.is_uniform() ? Code::kProductPlus : Code::kProductAdd;
    const auto operand = [&](Expr part) { return part.is_uniform() ? uniform(part) : block_of(part); };
    const std::array<std::uint32_t, 3> operands{operand(a), block_of(b), operand(c)};
    return emit(a.is_uniform() ? with_uniform_a : with_block_a, operands[0], operands[1], operands[2]);
  }

  Block emit_add(Expr left, Expr right) {
    const auto fuses = [](Expr term) { return !term.is_uniform() && term.op() == Op::kMultiply; };
    if (left.is_uniform() || fuses(right)) std::swap(left, right);
    if (fuses(left)) return emit_multiply_add(left.first(), left.second(), right);
    return emit_multiply_add(graph_.constant(1), left, right);
  }

  // NOLINTNEXTLINE(misc-no-recursion): halves the exponent
  Block power(Block base, double exponent) {
    if (exponent == 1) return base;
    if (const auto known = powers_.find({base, exponent}); known != powers_.end()) return known->second;
    const auto times = [&](Block a, Block b) { return emit(Code::kProductPlus, a, b, constant(0)); };
    Block result = 0;
    if (2 * exponent != std::floor(2 * exponent)) {
      const Block logarithm = power(base, 0);
      result = emit(Code::kExp, emit(Code::kAffine, constant(exponent), logarithm, constant(0)));
    } else if (exponent == 0) {  // stands for the logarithm, which all other fractions share
      result = emit(Code::kLog, base);
    } else if (exponent == 0.5 || exponent == -1) {
      result = emit(exponent == -1 ? Code::kReciprocal : Code::kSqrt, base);
    } else if (exponent != std::floor(exponent)) {  // all factors rise, or all fall, which keeps bounds tight
      const Block root = power(base, 0.5);
      result = exponent < 0 ? power(root, 2 * exponent) : times(root, power(base, exponent - 0.5));
    } else if (std::fmod(exponent, 2) == 0) {
      result = emit(Code::kSquare, power(base, exponent / 2));
    } else {
      const Block single = power(base, std::copysign(1, exponent));
      result = times(single, power(base, exponent - std::copysign(1, exponent)));
    }
    powers_.emplace(std::pair(base, exponent), result);
    return result;
  }

  Block emit_node(Expr part) {
    switch (part.op()) {
      case Op::kInput:
        throw std::logic_error("a formula has an unbound input");
      case Op::kAdd:
        return emit_add(part.first(), part.second());
      case Op::kMultiply:
        return emit_multiply_add(part.first(), part.second(), graph_.constant(0));
      case Op::kMax: {
        const Block first = block_of(part.first());
        return emit(Code::kMax, first, block_of(part.second()), 0);
      }
      case Op::kPower:
        return power(block_of(part.first()), part.node().value);
      case Op::kLookup:
      case Op::kFlatLookup:
        return emit(part.op() == Op::kLookup ? Code::kLookup : Code::kFlatLookup,
                    static_cast<std::uint32_t>(part.node().value), block_of(part.first()), 0);
      case Op::kNudge:
        return emit(Code::kFill, 0, 0, constant(0));
      default:
        static_assert(int(Code::kAtan) - int(Code::kStep) == int(Op::kAtan) - int(Op::kStep));
        return emit(static_cast<Code>(int(part.op()) - int(Op::kStep) + int(Code::kStep)), block_of(part.first()));
    }
  }

  Graph& graph_;
  Block next_;
  std::unordered_map<NodeId, Block> blocks_;
  std::map<std::pair<Block, double>, Block> powers_;
};

// The length of the longest chain of instructions behind each block.
std::vector<int> depths_of(std::vector<Instruction> instructions, std::size_t blocks) {
  std::vector<int> depths(blocks);
  for (Instruction& instruction : instructions) {
    if (is_sum(instruction.code)) continue;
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
    if (is_sum(instructions[index].code)) {
      stack.push_back(index);
    } else {
      pending[instructions[index].result] = index;
    }
  }
  for (const Block output : outputs) stack.push_back(*pending[output]);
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
    if (is_sum(top.code) || std::exchange(pending[top.result], std::nullopt)) ordered.push_back(top);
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
    if (is_sum(instruction.code)) continue;
    if (!places[instruction.result]) {
      if (free.empty()) free.push_back(first_register + static_cast<Block>(tape.registers++));
      places[instruction.result] = free.back();
      free.pop_back();
    }
    instruction.result = *places[instruction.result];
  }
}

std::size_t block_length(std::size_t registers) {
  constexpr std::size_t kCached = 3072;
  const std::size_t needed = std::max<std::size_t>(1, registers);
  return std::bit_floor(std::min(std::clamp<std::size_t>(kCached / needed, 64, 256), Tape::kRegisterMemory / needed));
}

}  // namespace

Program::Program(const std::vector<Expr>& parameters, const std::vector<Expr>& inputs, const std::vector<Expr>& outputs,
                 const std::vector<Expr>& sums)
    : reads_(inputs.size()) {
  std::vector<Expr> roots = outputs;
  roots.insert(roots.end(), sums.begin(), sums.end());
  tape_.inputs = inputs.size();
  tape_.outputs = outputs.size();
  tape_.value_block = tape_.interval_block = block_length(0);
  if (roots.empty()) {
    uniforms_ = ScalarProgram(parameters, {});
    return;
  }
  Emitter emitter(roots.front().graph(), inputs);
  emitter.emit_parts(roots);
  std::vector<Block> output_blocks;
  output_blocks.reserve(outputs.size());
  for (const Expr output : outputs) output_blocks.push_back(emitter.emit_output(output, output_blocks, inputs.size()));
  for (const Expr sum : sums) tape_.sum_factors.push_back(emitter.emit_sum(sum, tape_.sum_factors.size()));

  tape_.instructions = schedule(emitter.instructions, output_blocks, emitter.block_count());
  allocate_registers(tape_, output_blocks, emitter.block_count());
  if (tape_.inputs + tape_.outputs + tape_.registers > Tape::kMostBlocks || sums.size() > Tape::kMostSums) {
    throw InputError("the model's formulas have too many terms to evaluate at once",
                     "write the model with fewer terms, parameters or states");
  }

  tape_.value_block = block_length(tape_.registers);
  tape_.interval_block = block_length(2 * tape_.registers);
  uniforms_ = ScalarProgram(parameters, emitter.uniforms);
  const auto to_slot = [&](std::uint32_t& uniform) { uniform = uniforms_.slot_of(uniform); };
  const auto note_read = [&](Block block) {
    if (block < tape_.inputs) reads_[block] = true;
  };
  for (Instruction& instruction : tape_.instructions) for_operands(instruction, note_read, to_slot);
  std::for_each(tape_.sum_factors.begin(), tape_.sum_factors.end(), to_slot);
}

std::vector<std::vector<double>> Evaluator::operator()(std::vector<std::vector<double>> inputs) const {
  const std::size_t count = inputs.front().size();
  std::vector<std::vector<double>> outputs(program_->tape().outputs, std::vector<double>(whole_groups(count)));
  std::vector<const double*> from;
  std::vector<double*> to;
  for (std::vector<double>& input : inputs) {
    input.resize(whole_groups(count));
    from.push_back(input.data());
  }
  to.reserve(outputs.size());
  for (std::vector<double>& output : outputs) to.push_back(output.data());
  evaluate({from.data(), to.data()}, whole_groups(count));
  for (std::vector<double>& output : outputs) output.resize(count);
  return outputs;
}

}  // namespace bridgefit
