// Runs a tape on blocks of values.
#include <algorithm>

#include "formula/block_table.hpp"
#include "formula/tables.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "formula/block_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

struct Uniform {
  double value;
  HWY_INLINE Real operator[](std::size_t /*element*/) const { return all(value); }
};

struct Varying {
  const double* values;
  HWY_INLINE Real operator[](std::size_t element) const { return load(values + element); }
};

template <class A, class C>
HWY_INLINE void multiply_add(A a, Varying b, C c, double* result, std::size_t count) {
  const std::size_t step = width();
  std::size_t i = 0;
  for (; i + 4 * step <= count; i += 4 * step) {
    for (std::size_t k = 0; k < 4 * step; k += step) store(hn::MulAdd(a[i + k], b[i + k], c[i + k]), result + i + k);
  }
  for (; i < count; i += step) store(hn::MulAdd(a[i], b[i], c[i]), result + i);
}

template <class A>
HWY_INLINE void accumulate(A a, Varying b, double* sum, std::size_t count) {
  const std::size_t step = width();
  Real first = load(sum);
  Real second = all(0);
  Real third = all(0);
  Real fourth = all(0);
  std::size_t i = 0;
  for (; i + 4 * step <= count; i += 4 * step) {
    first = hn::MulAdd(a[i], b[i], first);
    second = hn::MulAdd(a[i + step], b[i + step], second);
    third = hn::MulAdd(a[i + 2 * step], b[i + 2 * step], third);
    fourth = hn::MulAdd(a[i + 3 * step], b[i + 3 * step], fourth);
  }
  for (; i < count; i += step) first = hn::MulAdd(a[i], b[i], first);
  store((first + second) + (third + fourth), sum);
}

HWY_INLINE Real square_of(Real x) { return x * x; }
HWY_INLINE Real reciprocal_of(Real x) { return all(1) / x; }
HWY_INLINE Real sqrt_of(Real x) { return hn::Sqrt(x); }
HWY_INLINE Real step_of(Real x) { return hn::IfThenElseZero(x > all(0), all(1)); }

template <Real (*kFunction)(Real)>
void transform(const double* argument, double* result, std::size_t count) {
  for (std::size_t i = 0; i < count; i += width()) store(kFunction(load(argument + i)), result + i);
}

HWY_INLINE void execute(const Instruction& instruction, const BlockTable& blocks, Uniforms uniforms, double* sums,
                        std::size_t count) {
  const auto [code, result, a, b, c] = instruction;
  switch (code) {
    case Code::kFill: {
      const Real value = all(uniforms.values[c]);
      double* to = blocks[result];
      for (std::size_t i = 0; i < count; i += width()) store(value, to + i);
      return;
    }
    case Code::kAffine:
      return multiply_add(Uniform{uniforms.values[a]}, {blocks[b]}, Uniform{uniforms.values[c]}, blocks[result], count);
    case Code::kScaleAdd:
      return multiply_add(Uniform{uniforms.values[a]}, {blocks[b]}, Varying{blocks[c]}, blocks[result], count);
    case Code::kProductPlus:
      return multiply_add(Varying{blocks[a]}, {blocks[b]}, Uniform{uniforms.values[c]}, blocks[result], count);
    case Code::kProductAdd:
      return multiply_add(Varying{blocks[a]}, {blocks[b]}, Varying{blocks[c]}, blocks[result], count);
    case Code::kSquare:
      return transform<square_of>(blocks[b], blocks[result], count);
    case Code::kReciprocal:
      return transform<reciprocal_of>(blocks[b], blocks[result], count);
    case Code::kSqrt:
      return transform<sqrt_of>(blocks[b], blocks[result], count);
    case Code::kStep:
      return transform<step_of>(blocks[b], blocks[result], count);
    case Code::kExp:
      return transform<exp_of>(blocks[b], blocks[result], count);
    case Code::kExpm1:
      return transform<expm1_of>(blocks[b], blocks[result], count);
    case Code::kLog:
      return transform<log_of>(blocks[b], blocks[result], count);
    case Code::kLog1p:
      return transform<log1p_of>(blocks[b], blocks[result], count);
    case Code::kSin:
      return transform<wave_of<false>>(blocks[b], blocks[result], count);
    case Code::kCos:
      return transform<wave_of<true>>(blocks[b], blocks[result], count);
    case Code::kTanh:
      return transform<tanh_of>(blocks[b], blocks[result], count);
    case Code::kAtan:
      return transform<atan_of>(blocks[b], blocks[result], count);
    case Code::kLookup:
    case Code::kFlatLookup:
      return uniforms.tables->look_up(a, blocks[b], blocks[result], count);
    case Code::kMax: {
      const Varying left{blocks[a]};
      const Varying right{blocks[b]};
      double* to = blocks[result];
      for (std::size_t i = 0; i < count; i += width()) {
        store(keep_nan(left[i], hn::IfThenElse(left[i] > right[i], left[i], right[i])), to + i);
      }
      return;
    }
    case Code::kSum:
      return accumulate(Uniform{1}, {blocks[b]}, sums + result * kGroup, count);
    case Code::kDot:
      return accumulate(Varying{blocks[a]}, {blocks[b]}, sums + result * kGroup, count);
  }
}

}  // namespace

void evaluate(const Tape& tape, Uniforms uniforms, BlockArguments arguments, double* sums, std::size_t count) {
  alignas(64) std::array<double, Tape::kRegisterMemory> registers;
  alignas(64) std::array<double, Tape::kMostSums * kGroup> partial_sums;
  const std::size_t sum_count = tape.sum_factors.size();
  for (std::size_t i = 0; i < sum_count; ++i) store(all(0), &partial_sums[i * kGroup]);

  const std::size_t length = std::min(count, tape.value_block);
  BlockTable blocks(tape, arguments, registers.data(), length);
  for (std::size_t start = 0; start < count; start += length) {
    blocks.move_to(start);
    const std::size_t taken = std::min(length, count - start);
    for (const Instruction& instruction : tape.instructions) {
      execute(instruction, blocks, uniforms, partial_sums.data(), taken);
    }
  }
  for (std::size_t i = 0; i < sum_count; ++i) {
    sums[i] =
        uniforms.values[tape.sum_factors[i]] * hn::GetLane(hn::SumOfLanes(Reals(), load(&partial_sums[i * kGroup])));
  }
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(evaluate);

void evaluate_tape(const Tape& tape, Uniforms uniforms, BlockArguments blocks, double* sums, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(evaluate)(tape, uniforms, blocks, sums, count);
}

}  // namespace bridgefit
#endif
