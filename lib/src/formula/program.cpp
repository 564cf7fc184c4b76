#include "formula/program.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>
#include <unordered_map>
#include <utility>

#include "bridgefit/error.hpp"
#include "formula/algebra.hpp"
#include "formula/polynomial.hpp"
#include "formula/schedule.hpp"
#include "support/lanes.hpp"

namespace bridgefit {
namespace {

// Turns formulas into instructions that each write a block of their own.
class Emitter {
 public:
  // Instructions name their uniforms by their places in `uniforms`, to which they are added.
  Emitter(Graph& graph, const std::vector<Expr>& inputs, std::vector<Expr>& uniforms)
      : graph_(graph), uniforms_(uniforms), next_(static_cast<Block>(inputs.size())) {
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

  // Emits the sum at `index`, and any next ones that go on from it as a geometric series. Gives their number.
  std::uint32_t emit_sums(const std::vector<Expr>& sums, std::uint32_t index) {
    const Expr formula = sums[index];
    if (formula.is(0)) return 1;
    const bool product = formula.op() == Op::kMultiply && !formula.first().is_uniform();
    const Block a = product ? block_of(formula.first()) : 0;
    const Block b = block_of(product ? formula.second() : formula);
    const auto ratio_after = [&](std::size_t i) {
      return i + 1 < sums.size() && !sums[i + 1].is_uniform() ? ratio_of(sums[i], sums[i + 1]) : std::nullopt;
    };
    const auto ratio = product ? ratio_after(index) : std::nullopt;
    if (!ratio) {
      instructions.push_back({product ? Code::kDot : Code::kSum, index, a, b});
      return 1;
    }
    std::uint32_t terms = 2;
    while (terms < Instruction::kMostTerms && ratio_after(index + terms - 1) == ratio) ++terms;
    const Block factor = power(block_of(Expr(graph_, ratio->first)), ratio->second);
    instructions.push_back({.code = Code::kSeries, .result = index, .a = a, .b = b, .c = factor, .terms = terms});
    return terms;
  }

  void emit_requirement(Expr greater, Expr less) {
    const Block a = block_of(greater);
    const Block b = block_of(less);
    instructions.push_back({Code::kRequire, 0, a, b});
  }

  std::size_t block_count() const { return next_; }

  std::vector<Instruction> instructions;

 private:
  Block emit(Code code, std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    instructions.push_back({code, next_, a, b, c});
    return next_++;
  }
  Block emit(Code function, Block argument) { return emit(function, 0, argument, 0); }

  std::uint32_t uniform(Expr formula) {
    uniforms_.push_back(formula);
    return static_cast<std::uint32_t>(uniforms_.size() - 1);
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
      case Op::kMax:
      case Op::kClamp:
      case Op::kInside: {
        const Block first = block_of(part.first());
        return emit(part.op() == Op::kInside ? Code::kAbove : Code::kMax, first, block_of(part.second()), 0);
      }
      case Op::kPower:
        return power(block_of(part.first()), part.node().value);
      case Op::kLookup:
      case Op::kFlatLookup:
        return emit(part.op() == Op::kLookup ? Code::kLookup : Code::kFlatLookup,
                    static_cast<std::uint32_t>(part.node().value), block_of(part.first()), 0);
      case Op::kPerturbation:
        return emit(Code::kFill, 0, 0, constant(0));
      default:
        static_assert(int(Code::kAtan) - int(Code::kStep) == int(Op::kAtan) - int(Op::kStep));
        return emit(static_cast<Code>(int(part.op()) - int(Op::kStep) + int(Code::kStep)), block_of(part.first()));
    }
  }

  Graph& graph_;
  std::vector<Expr>& uniforms_;
  Block next_;
  std::unordered_map<NodeId, Block> blocks_;
  std::map<std::pair<Block, double>, Block> powers_;
};

// The formulas of one list of instructions. Requirements come in pairs: the greater, then the less.
struct Roots {
  std::vector<Expr> requirements;
  std::vector<Expr> outputs;
  std::vector<Expr> sums;

  std::vector<Expr> all() const {
    std::vector<Expr> roots = requirements;
    roots.insert(roots.end(), outputs.begin(), outputs.end());
    roots.insert(roots.end(), sums.begin(), sums.end());
    return roots;
  }
};

// The formulas as they are where no clamp acts, and the requirements for that.
Roots without_clamps(Roots roots) {
  Replacements results;
  std::vector<std::pair<Expr, Expr>> pairs;
  for (const Expr part : parts_of(roots.all())) {
    if (part.op() != Op::kClamp && part.op() != Op::kInside) continue;
    const std::pair pair(substitute(part.first(), results), substitute(part.second(), results));
    results.emplace_back(part, part.op() == Op::kClamp ? pair.first : part.graph().constant(1));
    if (std::find(pairs.begin(), pairs.end(), pair) == pairs.end()) pairs.push_back(pair);
  }
  for (const auto& [greater, less] : pairs) roots.requirements.insert(roots.requirements.end(), {greater, less});
  if (results.empty()) return roots;
  for (Expr& output : roots.outputs) output = substitute(output, results);
  for (Expr& sum : roots.sums) sum = substitute(sum, results);
  return roots;
}

// Leaves the result in the tape's instructions.
void compile(const Roots& roots, const std::vector<Expr>& inputs, std::vector<Expr>& uniforms, Tape& tape) {
  Emitter emitter(roots.all().front().graph(), inputs, uniforms);
  emitter.emit_parts(roots.all());
  for (std::size_t i = 0; i < roots.requirements.size(); i += 2) {
    emitter.emit_requirement(roots.requirements[i], roots.requirements[i + 1]);
  }
  std::vector<Block> outputs;
  outputs.reserve(roots.outputs.size());
  for (const Expr output : roots.outputs) outputs.push_back(emitter.emit_output(output, outputs, inputs.size()));
  for (std::uint32_t i = 0; i < roots.sums.size();) i += emitter.emit_sums(roots.sums, i);
  lay_down(emitter.instructions, outputs, emitter.block_count(), tape);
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
  tape_.inputs = inputs.size();
  tape_.outputs = outputs.size();
  Roots roots{.outputs = outputs};
  std::vector<Expr> uniforms;
  for (const Expr sum : sums) {
    const auto [factor, rest] = split_uniform_factor(sum);
    tape_.sum_factors.push_back(static_cast<std::uint32_t>(uniforms.size()));
    uniforms.push_back(factor);
    roots.sums.push_back(rest);
  }
  if (const Roots likely = without_clamps(roots); !likely.requirements.empty()) {
    compile(likely, inputs, uniforms, tape_);
    tape_.shortcut = tape_.instructions;
  }
  if (!roots.all().empty()) compile(roots, inputs, uniforms, tape_);
  if (tape_.inputs + tape_.outputs + tape_.registers > Tape::kMostBlocks || sums.size() > Tape::kMostSums) {
    throw InputError("the model's formulas have too many terms to evaluate at once",
                     "write the model with fewer terms, parameters or states");
  }

  tape_.value_block = block_length(tape_.registers);
  tape_.interval_block = block_length(2 * tape_.registers);
  uniforms_ = ScalarProgram(parameters, uniforms);
  const auto to_slot = [&](std::uint32_t& uniform) { uniform = uniforms_.slot_of(uniform); };
  const auto note_read = [&](Block block) {
    if (block < tape_.inputs) reads_[block] = true;
  };
  for (Instruction& instruction : tape_.instructions) for_operands(instruction, note_read, to_slot);
  for (Instruction& instruction : tape_.shortcut) for_operands(instruction, note_read, to_slot);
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
