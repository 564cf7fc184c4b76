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

// A chain of products, on as many vectors from element `i` on as there are values.
template <class... Values>
HWY_INLINE void chain_at(const Instruction* steps, const BlockTable& blocks, const double* uniforms, std::size_t i,
                         Values... values) {
  const double* from = blocks[steps->b] + i;
  ((values = load(from), from += width()), ...);
  const Instruction* const last = steps + steps->followers;
  for (const Instruction* step = steps; step <= last; ++step) {
    const Real term = all(uniforms[step->c]);
    if (step->code == Code::kAffine) {
      const Real factor = all(uniforms[step->a]);
      ((values = hn::MulAdd(factor, values, term)), ...);
    } else {
      const double* factors = blocks[step->a] + i;
      ((values = hn::MulAdd(load(factors), values, term), factors += width()), ...);
    }
  }
  double* to = blocks[last->result] + i;
  ((store(values, to), to += width()), ...);
}

void chain(const Instruction* steps, const BlockTable& blocks, const double* uniforms, std::size_t count) {
  const Real zero = all(0);
  std::size_t i = 0;
  for (; i + 8 * width() <= count; i += 8 * width()) {
    chain_at(steps, blocks, uniforms, i, zero, zero, zero, zero, zero, zero, zero, zero);
  }
  for (; i < count; i += width()) chain_at(steps, blocks, uniforms, i, zero);
}

// One dot product in two halves, so that its additions overlap.
struct Dot {
  HWY_INLINE void add(Real first, Real second, std::size_t i) {
    even = hn::MulAdd(first, load(values + i), even);
    odd = hn::MulAdd(second, load(values + i + width()), odd);
  }
  HWY_INLINE void finish() const { store(load(sum) + (even + odd), sum); }

  const double* values;
  double* sum;
  Real even = all(0);
  Real odd = all(0);
};

// A kDot and its followers, for an even number of vectors.
template <class... Dots>
HWY_INLINE void dots(const double* shared, std::size_t count, Dots... each) {
  for (std::size_t i = 0; i < count; i += 2 * width()) {
    const Real first = load(shared + i);
    const Real second = load(shared + i + width());
    (each.add(first, second, i), ...);
  }
  (each.finish(), ...);
}

void joined_dots(const Instruction* steps, const BlockTable& blocks, double* sums, std::size_t count) {
  const auto dot = [&](std::size_t k) HWY_ATTR { return Dot{blocks[steps[k].b], sums + steps[k].result * kGroup}; };
  if (steps->followers == 1) return dots(blocks[steps->a], count, dot(0), dot(1));
  if (steps->followers == 2) return dots(blocks[steps->a], count, dot(0), dot(1), dot(2));
  dots(blocks[steps->a], count, dot(0), dot(1), dot(2), dot(3));
}

// Takes one total of zero for each term after the first.
template <class... Totals>
HWY_INLINE void series(Varying a, Varying b, Varying ratio, double* sums, std::size_t count, Totals... later) {
  Real first = all(0);
  for (std::size_t i = 0; i < count; i += width()) {
    const Real factor = ratio[i];
    Real term = a[i] * b[i];
    first = first + term;
    ((later = hn::MulAdd(term, factor, later), term = term * factor), ...);
  }
  store(load(sums) + first, sums);
  ((sums += kGroup, store(load(sums) + later, sums)), ...);
}

void add_series(Varying a, Varying b, Varying ratio, std::uint32_t terms, double* sums, std::size_t count) {
  static_assert(Instruction::kMostTerms == 6);
  const Real zero = all(0);
  if (terms == 2) return series(a, b, ratio, sums, count, zero);
  if (terms == 3) return series(a, b, ratio, sums, count, zero, zero);
  if (terms == 4) return series(a, b, ratio, sums, count, zero, zero, zero);
  if (terms == 5) return series(a, b, ratio, sums, count, zero, zero, zero, zero);
  series(a, b, ratio, sums, count, zero, zero, zero, zero, zero);
}

bool all_greater(Varying a, Varying b, std::size_t count) {
  Mask greater = a[0] > b[0];
  for (std::size_t i = width(); i < count; i += width()) greater = hn::And(greater, a[i] > b[i]);
  return hn::AllTrue(Reals(), greater);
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
  const auto [code, result, a, b, c, followers, terms] = instruction;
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
    case Code::kAbove: {
      const Varying left{blocks[a]};
      const Varying right{blocks[b]};
      double* to = blocks[result];
      for (std::size_t i = 0; i < count; i += width()) store(hn::IfThenElseZero(left[i] > right[i], all(1)), to + i);
      return;
    }
    case Code::kRequire:
      return;
    case Code::kSum:
      return accumulate(Uniform{1}, {blocks[b]}, sums + result * kGroup, count);
    case Code::kDot:
      return accumulate(Varying{blocks[a]}, {blocks[b]}, sums + result * kGroup, count);
    case Code::kSeries:
      return add_series({blocks[a]}, {blocks[b]}, {blocks[c]}, terms, sums + result * kGroup, count);
  }
}

// False, before anything is added to a sum, if a requirement fails.
bool run(const std::vector<Instruction>& instructions, const BlockTable& blocks, Uniforms uniforms, double* sums,
         std::size_t count) {
  const Instruction* const end = instructions.data() + instructions.size();
  for (const Instruction* next = instructions.data(); next != end; ++next) {
    if (next->followers > 0 && leads_chain(next->code)) {
      chain(next, blocks, uniforms.values, count);
      next += next->followers;
    } else if (next->followers > 0 && count % (2 * width()) == 0) {
      joined_dots(next, blocks, sums, count);
      next += next->followers;
    } else if (next->code != Code::kRequire) {
      execute(*next, blocks, uniforms, sums, count);
    } else if (!all_greater({blocks[next->a]}, {blocks[next->b]}, count)) {
      return false;
    }
  }
  return true;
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
    if (!tape.shortcut.empty() && run(tape.shortcut, blocks, uniforms, partial_sums.data(), taken)) continue;
    run(tape.instructions, blocks, uniforms, partial_sums.data(), taken);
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
