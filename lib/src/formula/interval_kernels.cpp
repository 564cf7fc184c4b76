// Runs a tape on blocks of intervals.
//
// IEEE rounding is monotone, so arithmetic on the end points bounds exactly what block_kernels.cpp computes between
// them. Only the elementary functions, which are not correctly rounded, need widening.
#include <algorithm>
#include <numbers>
#include <type_traits>

#include "formula/block_table.hpp"
#include "formula/tables.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "formula/interval_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

constexpr double kFunctionError = 1e-14;

struct Uniform {
  double value;
  HWY_INLINE Real lower(std::size_t /*element*/) const { return all(value); }
  HWY_INLINE Real upper(std::size_t /*element*/) const { return all(value); }
};

struct Varying {
  double* lowers;
  double* uppers;
  HWY_INLINE Real lower(std::size_t element) const { return load(lowers + element); }
  HWY_INLINE Real upper(std::size_t element) const { return load(uppers + element); }
  HWY_INLINE void set(std::size_t element, Real low, Real high) const {
    store(low, lowers + element);
    store(high, uppers + element);
  }
  // Min and Max drop a NaN. This puts it back: both ends become NaN unless the witness is finite.
  HWY_INLINE void set(std::size_t element, Real low, Real high, Real witness) const {
    set(element, hn::MulAdd(witness, all(0), low), hn::MulAdd(witness, all(0), high));
  }
};

template <class C>
HWY_INLINE void scale_add(double factor, Varying b, C c, Varying result, std::size_t count) {
  if (factor < 0) std::swap(b.lowers, b.uppers);
  for (std::size_t i = 0; i < count; i += width()) {
    Real low = hn::MulAdd(all(factor), b.lower(i), c.lower(i));
    const Real high = hn::MulAdd(all(factor), b.upper(i), c.upper(i));
    // Terms that reach opposite infinities may add up to NaN, which a later tanh must not hide.
    if constexpr (std::is_same_v<C, Varying>) low = keep_nan(low + high, low);
    result.set(i, low, high);
  }
}

template <class C>
HWY_INLINE void product_add(Varying a, Varying b, C c, Varying result, std::size_t count) {
  for (std::size_t i = 0; i < count; i += width()) {
    const Real a0 = a.lower(i);
    const Real a1 = a.upper(i);
    const Real b0 = b.lower(i);
    const Real b1 = b.upper(i);
    const Real c0 = c.lower(i);
    const Real c1 = c.upper(i);
    // For each end of a, its sign tells which end of b gives the least product.
    const Mask a0_falls = a0 < all(0);
    const Mask a1_falls = a1 < all(0);
    const Real low0 = hn::MulAdd(a0, hn::IfThenElse(a0_falls, b1, b0), c0);
    const Real low1 = hn::MulAdd(a1, hn::IfThenElse(a1_falls, b1, b0), c0);
    const Real high0 = hn::MulAdd(a0, hn::IfThenElse(a0_falls, b0, b1), c1);
    const Real high1 = hn::MulAdd(a1, hn::IfThenElse(a1_falls, b0, b1), c1);
    result.set(i, hn::Min(low0, low1), hn::Max(high0, high1), (low0 + low1) + (high0 + high1));
  }
}

void square(Varying b, Varying result, std::size_t count) {
  for (std::size_t i = 0; i < count; i += width()) {
    const Real nearest = hn::Max(hn::Max(b.lower(i), hn::Neg(b.upper(i))), all(0));
    const Real farthest = hn::Max(hn::Neg(b.lower(i)), b.upper(i));
    result.set(i, nearest * nearest, farthest * farthest, b.lower(i) + b.upper(i));
  }
}

void reciprocal(Varying b, Varying result, std::size_t count) {
  for (std::size_t i = 0; i < count; i += width()) {
    const Mask one_sign = hn::Or(b.lower(i) > all(0), b.upper(i) < all(0));
    const Real one = hn::IfThenElse(one_sign, all(1), not_a_number());
    result.set(i, one / b.upper(i), one / b.lower(i));
  }
}

void greater(Varying a, Varying b, Varying result, std::size_t count) {
  for (std::size_t i = 0; i < count; i += width()) {
    result.set(i, hn::Max(a.lower(i), b.lower(i)), hn::Max(a.upper(i), b.upper(i)),
               (a.lower(i) + a.upper(i)) + (b.lower(i) + b.upper(i)));
  }
}

void above(Varying a, Varying b, Varying result, std::size_t count) {
  for (std::size_t i = 0; i < count; i += width()) {
    result.set(i, hn::IfThenElseZero(a.lower(i) > b.upper(i), all(1)),
               hn::IfThenElseZero(a.upper(i) > b.lower(i), all(1)),
               (a.lower(i) + a.upper(i)) + (b.lower(i) + b.upper(i)));
  }
}

HWY_INLINE Real itself(Real x) { return x; }
HWY_INLINE Real sqrt_of(Real x) { return hn::Sqrt(x); }
HWY_INLINE Real step_of(Real x) { return keep_nan(x, hn::IfThenElseZero(x > all(0), all(1))); }

template <Real (*kFunction)(Real)>
void increasing(Varying b, Varying result, std::size_t count, double error = kFunctionError) {
  for (const double side : {-1.0, 1.0}) {
    const double* from = side < 0 ? b.lowers : b.uppers;
    double* to = side < 0 ? result.lowers : result.uppers;
    for (std::size_t i = 0; i < count; i += width()) {
      const Real value = kFunction(load(from + i));
      store(hn::MulAdd(hn::Abs(value), all(side * error), value), to + i);
    }
  }
}

// Whether the interval holds `phase` + 2 pi k, or might after rounding.
HWY_INLINE Mask holds_phase(Real low, Real high, double phase) {
  const Real turns_per_radian = all(std::numbers::inv_pi / 2);
  const Real slack = (hn::Abs(low) + hn::Abs(high) + all(1)) * all(kFunctionError);
  return hn::Floor((high - all(phase)) * turns_per_radian + slack) >= (low - all(phase)) * turns_per_radian - slack;
}

template <bool kCosine>
void wave(Varying b, Varying result, std::size_t count) {
  constexpr double kCrest = kCosine ? 0 : std::numbers::pi / 2;
  for (std::size_t i = 0; i < count; i += width()) {
    const Real low = b.lower(i);
    const Real high = b.upper(i);
    const Real left = wave_of<kCosine>(low);
    const Real right = wave_of<kCosine>(high);
    const Real least = hn::IfThenElse(holds_phase(low, high, kCrest + std::numbers::pi), all(-1), hn::Min(left, right));
    const Real most = hn::IfThenElse(holds_phase(low, high, kCrest), all(1), hn::Max(left, right));
    result.set(i, least - all(kFunctionError), most + all(kFunctionError), low + high);
  }
}

HWY_INLINE void execute(const Instruction& instruction, const BlockTable& lower, const BlockTable& upper,
                        Uniforms uniforms, std::size_t count) {
  const auto block = [&](std::uint32_t index) { return Varying{lower[index], upper[index]}; };
  const Varying result = block(instruction.result);
  const std::uint32_t a = instruction.a;
  const std::uint32_t b = instruction.b;
  const std::uint32_t c = instruction.c;
  switch (instruction.code) {
    case Code::kFill:
      for (std::size_t i = 0; i < count; i += width()) result.set(i, all(uniforms.values[c]), all(uniforms.values[c]));
      return;
    case Code::kAffine:
      return scale_add(uniforms.values[a], block(b), Uniform{uniforms.values[c]}, result, count);
    case Code::kScaleAdd:
      return scale_add(uniforms.values[a], block(b), block(c), result, count);
    case Code::kProductPlus:
      return product_add(block(a), block(b), Uniform{uniforms.values[c]}, result, count);
    case Code::kProductAdd:
      return product_add(block(a), block(b), block(c), result, count);
    case Code::kSquare:
      return square(block(b), result, count);
    case Code::kReciprocal:
      return reciprocal(block(b), result, count);
    case Code::kSqrt:
      return increasing<sqrt_of>(block(b), result, count, 0);
    case Code::kStep:
      return increasing<step_of>(block(b), result, count, 0);
    case Code::kExp:
      return increasing<exp_of>(block(b), result, count);
    case Code::kExpm1:
      return increasing<expm1_of>(block(b), result, count);
    case Code::kLog:
      return increasing<log_of>(block(b), result, count);
    case Code::kLog1p:
      return increasing<log1p_of>(block(b), result, count);
    case Code::kSin:
      return wave<false>(block(b), result, count);
    case Code::kCos:
      return wave<true>(block(b), result, count);
    case Code::kTanh:
      return increasing<tanh_of>(block(b), result, count);
    case Code::kAtan:
      return increasing<atan_of>(block(b), result, count);
    case Code::kLookup:
      uniforms.tables->look_up(a, lower[b], result.lowers, count);
      uniforms.tables->look_up(a, upper[b], result.uppers, count);
      return increasing<itself>(result, result, count);
    case Code::kFlatLookup:
      for (std::size_t i = 0; i < count; i += width()) result.set(i, not_a_number(), not_a_number());
      return;
    case Code::kMax:
      return greater(block(a), block(b), result, count);
    case Code::kAbove:
      return above(block(a), block(b), result, count);
    case Code::kRequire:
    case Code::kSum:
    case Code::kDot:
    case Code::kSeries:
      return;
  }
}

}  // namespace

void enclose(const Tape& tape, Uniforms uniforms, BlockArguments lower, BlockArguments upper, std::size_t count) {
  alignas(64) std::array<double, Tape::kRegisterMemory> registers;
  const std::size_t length = std::min(count, tape.interval_block);
  BlockTable lowers(tape, lower, registers.data(), length);
  BlockTable uppers(tape, upper, registers.data() + tape.registers * length, length);
  for (std::size_t start = 0; start < count; start += length) {
    lowers.move_to(start);
    uppers.move_to(start);
    const std::size_t taken = std::min(length, count - start);
    for (const Instruction& instruction : tape.instructions) execute(instruction, lowers, uppers, uniforms, taken);
  }
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(enclose);

void enclose_tape(const Tape& tape, Uniforms uniforms, BlockArguments lower, BlockArguments upper, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(enclose)(tape, uniforms, lower, upper, count);
}

}  // namespace bridgefit
#endif
