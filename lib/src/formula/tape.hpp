#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

// What the compiler of formulas hands to the kernels.
namespace bridgefit {

// Lower-case operands are blocks, and capitals are uniform.
enum class Code : std::uint8_t {
  kFill,         // C
  kAffine,       // A * b + C
  kScaleAdd,     // A * b + c
  kProductPlus,  // a * b + C
  kProductAdd,   // a * b + c
  kSquare,       // this and the functions below take b
  kReciprocal,
  kSqrt,
  kStep,
  kExp,
  kExpm1,
  kLog,
  kLog1p,
  kSin,
  kCos,
  kTanh,
  kAtan,
  kLookup,  // at b, of the increasing function that a numbers
  kFlatLookup,
  kMax,      // of a and b
  kAbove,    // 1 where a is greater than b, otherwise 0
  kRequire,  // that a is greater than b throughout the block
  kSum,      // adds b to the sum that `result` numbers
  kDot,      // adds a * b
  kSeries,   // adds a * b, a * b * c, a * b * c * c and so on, to `terms` sums from that one on
};

constexpr bool leads_chain(Code code) { return code == Code::kAffine || code == Code::kProductPlus; }

struct Instruction {
  Code code;
  std::uint32_t result = 0;
  std::uint32_t a = 0;
  std::uint32_t b = 0;
  std::uint32_t c = 0;
  // How many of the next instructions can run in one pass with this one: a chain of products that each take the last
  // result as b, as in Horner's rule, or dot products with the same a.
  std::uint32_t followers = 0;
  std::uint32_t terms = 0;

  static constexpr std::uint32_t kMostTerms = 6;
};

// Blocks are numbered: inputs, then outputs, then registers.
struct Tape {
  static constexpr std::size_t kMostBlocks = 1024;
  static constexpr std::size_t kMostSums = 512;
  static constexpr std::size_t kRegisterMemory = 16384;  // doubles, on the stack

  std::vector<Instruction> instructions;
  // The same results in fewer steps, for blocks that pass its kRequire instructions. May be empty.
  std::vector<Instruction> shortcut;
  std::size_t inputs = 0;
  std::size_t outputs = 0;
  std::size_t registers = 0;
  std::vector<std::uint32_t> sum_factors;  // the uniform that multiplies each sum

  // The elements to take at a time, so that the registers stay in the first-level cache if they can.
  std::size_t value_block = 0;
  std::size_t interval_block = 0;
};

struct Tables;

struct Uniforms {
  const double* values;
  const Tables* tables;
};

struct BlockArguments {
  const double* const* inputs = nullptr;
  double* const* outputs = nullptr;
};

// `count` is a multiple of kGroup. No output may overlap an input.
void evaluate_tape(const Tape& tape, Uniforms uniforms, BlockArguments blocks, double* sums, std::size_t count);

// Bounds on what evaluate_tape computes, rounding included, for any inputs within their bounds.
// Where there is no bound, or the formula is undefined somewhere, one of the two is not finite.
void enclose_tape(const Tape& tape, Uniforms uniforms, BlockArguments lower, BlockArguments upper, std::size_t count);

}  // namespace bridgefit
