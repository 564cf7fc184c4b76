#include "formula/circuit/machine.hpp"

#include <bit>

#include "formula/circuit/native.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "formula/circuit/machine.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {
namespace {

template <Real (*kFunction)(Real)>
HWY_INLINE void map_lanes(const double* from, double* to, std::size_t lanes) {
  for (std::size_t lane = 0; lane < lanes; lane += width()) store(kFunction(load(from + lane)), to + lane);
}

HWY_INLINE Real mantissa_of(Real x) {
  return hn::Or(hn::And(x, hn::BitCast(Reals(), hn::Set(Words(), kFractionBits))), all(1));
}

HWY_INLINE Real exponent_of(Real x) {
  return to_real(hn::BitCast(Indices(), hn::ShiftRight<52>(hn::BitCast(Words(), hn::Abs(x))))) - all(1023);
}

HWY_NOINLINE void run_function(Gate gate, const double* from, double* to, std::size_t lanes) {
  switch (gate) {
    case Gate::kExp:
      return map_lanes<exp_of>(from, to, lanes);
    case Gate::kExpm1:
      return map_lanes<expm1_of>(from, to, lanes);
    case Gate::kLog:
      return map_lanes<log_of>(from, to, lanes);
    case Gate::kLog1p:
      return map_lanes<log1p_of>(from, to, lanes);
    case Gate::kSin:
      return map_lanes<wave_of<false>>(from, to, lanes);
    case Gate::kCos:
      return map_lanes<wave_of<true>>(from, to, lanes);
    case Gate::kTanh:
      return map_lanes<tanh_of>(from, to, lanes);
    case Gate::kAtan:
      return map_lanes<atan_of>(from, to, lanes);
    default: {
      double sum = 0;
      for (std::size_t lane = 0; lane < lanes; ++lane) sum += from[lane];
      std::fill_n(to, lanes, sum / static_cast<double>(lanes));
    }
  }
}

// A macro, since a lambda would not take the target's attributes on every compiler.
#define BRIDGEFIT_EACH_VECTOR(value)                                                      \
  for (std::size_t lane = 0; lane < kLanes; lane += width()) store(value, result + lane); \
  break

template <std::size_t kLanes>
HWY_INLINE void run_routine(const Routine& routine, double* registers, const Streams& streams,
                            const std::array<const double*, kMostStreams>& records) {
  for (const Operation& operation : routine.operations) {
    double* const result = registers + operation.result * kLanes;
    const double* const a = registers + operation.a * kLanes;
    const auto b = [&] { return registers + operation.b * kLanes; };
    const auto c = [&] { return registers + operation.c * kLanes; };
    switch (operation.gate) {
      case Gate::kField:
        if (streams[operation.b].has_lanes) {
          BRIDGEFIT_EACH_VECTOR(load(records[operation.b] + operation.c * kLanes + lane));
        }
        BRIDGEFIT_EACH_VECTOR(all(records[operation.b][operation.c]));
      case Gate::kStore: {
        auto* const record = const_cast<double*>(records[operation.b]);
        if (!streams[operation.b].has_lanes) {
          record[operation.c] = *a;
          break;
        }
        for (std::size_t lane = 0; lane < kLanes; lane += width())
          store(load(a + lane), record + operation.c * kLanes + lane);
        break;
      }
      case Gate::kAdd:
        BRIDGEFIT_EACH_VECTOR(load(a + lane) + load(b() + lane));
      case Gate::kSubtract:
        BRIDGEFIT_EACH_VECTOR(load(a + lane) - load(b() + lane));
      case Gate::kMultiply:
        BRIDGEFIT_EACH_VECTOR(load(a + lane) * load(b() + lane));
      case Gate::kMultiplyAdd:
        BRIDGEFIT_EACH_VECTOR(hn::MulAdd(load(a + lane), load(b() + lane), load(c() + lane)));
      case Gate::kMultiplySubtract:
        BRIDGEFIT_EACH_VECTOR(hn::MulSub(load(a + lane), load(b() + lane), load(c() + lane)));
      case Gate::kSubtractProduct:
        BRIDGEFIT_EACH_VECTOR(hn::NegMulAdd(load(a + lane), load(b() + lane), load(c() + lane)));
      case Gate::kMax:
        BRIDGEFIT_EACH_VECTOR(hn::IfThenElse(load(b() + lane) > load(a + lane), load(b() + lane), load(a + lane)));
      case Gate::kSelect:
        BRIDGEFIT_EACH_VECTOR(hn::IfThenElse(load(a + lane) > all(0), load(b() + lane), load(c() + lane)));
      case Gate::kNegate:
        BRIDGEFIT_EACH_VECTOR(hn::Neg(load(a + lane)));
      case Gate::kReciprocal:
        BRIDGEFIT_EACH_VECTOR(all(1) / load(a + lane));
      case Gate::kSqrt:
        BRIDGEFIT_EACH_VECTOR(hn::Sqrt(load(a + lane)));
      case Gate::kMantissa:
        BRIDGEFIT_EACH_VECTOR(mantissa_of(load(a + lane)));
      case Gate::kExponent:
        BRIDGEFIT_EACH_VECTOR(exponent_of(load(a + lane)));
      case Gate::kPowerOfTwo:
        BRIDGEFIT_EACH_VECTOR(hn::BitCast(Reals(), hn::ShiftLeft<52>(hn::BitCast(Words(), load(a + lane)))));
      case Gate::kCopy:
        BRIDGEFIT_EACH_VECTOR(load(a + lane));
      default:
        run_function(operation.gate, a, result, kLanes);
    }
  }
}

#undef BRIDGEFIT_EACH_VECTOR

// Finds each step's records.
class Cursor {
 public:
  Cursor(const Scan& scan, const Streams& streams, std::size_t lanes) : scan_(scan), streams_(streams) {
    unsigned wanted = 0;
    for (const Routine& routine : scan.routines) wanted |= routine.streams;
    for (; wanted != 0; wanted &= wanted - 1) {
      const auto i = static_cast<std::size_t>(std::countr_zero(wanted));
      const Stream& stream = streams[i];
      if (stream.values == nullptr) continue;
      used_[count_++] = {i, stream.values, stream.width * (stream.has_lanes ? lanes : 1), stream.origin, stream.index};
      lane_streams |= stream.has_lanes ? 1U << i : 0;
    }
  }

  // Makes that lane the records' first.
  void begin_at(std::size_t lane) {
    for (Used& one : std::span(used_).first(count_))
      one.values = streams_[one.stream].values + (streams_[one.stream].has_lanes ? lane : 0);
  }

  // Gives the step's kind.
  HWY_INLINE std::size_t seek(std::size_t done, std::array<const double*, kMostStreams>& records) const {
    const std::size_t step = scan_.backward ? scan_.end - 1 - done : scan_.first + done;
    for (const Used& one : std::span(used_).first(count_))
      records[one.stream] = one.values + ((one.index != nullptr ? one.index[step] : step) - one.origin) * one.stride;
    return scan_.kinds != nullptr ? scan_.kinds[step] : 0;
  }

  unsigned lane_streams = 0;

 private:
  struct Used {
    std::size_t stream;
    const double* values;
    std::size_t stride;
    std::size_t origin;
    const std::uint32_t* index;
  };

  const Scan scan_;
  const Streams& streams_;
  std::array<Used, kMostStreams> used_;
  std::size_t count_ = 0;
};

template <std::size_t kLanes>
void interpret(const Scan& scan, const Streams& streams, double* registers) {
  const Cursor cursor(scan, streams, kLanes);
  std::array<const double*, kMostStreams> records{};
  for (std::size_t done = 0; done < scan.end - scan.first; ++done) {
    const std::size_t kind = cursor.seek(done, records);
    run_routine<kLanes>(scan.routines[kind], registers, streams, records);
  }
}

#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX2 && !defined(_WIN32) && !defined(BRIDGEFIT_SANITIZED)
template <Real (*kFunction)(Real)>
void map_vector(const double* from, double* to) {
  store(kFunction(load(from)), to);
}

// Code for more operations than this would not stay in the processor's cache of decoded instructions.
constexpr std::size_t kMostVectorOperations = 600;

using NativeSteps = std::array<NativeStep, Scan::kMostKinds>;

bool find_steps(const Scan& scan, NativeShape shape, NativeSteps& steps) {
  for (std::size_t kind = 0; kind < scan.routines.size(); ++kind) {
    steps[kind] = scan.routines[kind].native->step(scan.routines[kind], shape);
    if (steps[kind] == nullptr) return false;
  }
  return true;
}

// A long routine takes two vectors at a time through the whole scan. The first lanes come last, since each part
// writes the streams without lanes. False if some routine has no native code.
bool run_native(const Scan& scan, const Streams& streams, double* registers, std::size_t lanes, std::size_t used) {
  Cursor cursor(scan, streams, lanes);
  const std::size_t vectors = (std::min(used, lanes) + width() - 1) / width();
  std::size_t longest = 0;
  for (const Routine& routine : scan.routines) longest = std::max(longest, routine.operations.size());
  const std::size_t pairs = vectors > 3 && vectors * longest > kMostVectorOperations ? vectors / 2 - 1 : 0;
  const std::size_t head = used == 1 && width() == 4 ? 1 : (vectors - 2 * pairs) * width();
  NativeSteps head_steps;
  NativeSteps pair_steps;
  if (!find_steps(scan, {width(), lanes, cursor.lane_streams, head}, head_steps) ||
      (pairs > 0 && !find_steps(scan, {width(), lanes, cursor.lane_streams, 2 * width()}, pair_steps)))
    return false;
  NativeFrame frame{{},
                    {map_vector<exp_of>, map_vector<expm1_of>, map_vector<log_of>, map_vector<log1p_of>,
                     map_vector<wave_of<false>>, map_vector<wave_of<true>>, map_vector<tanh_of>, map_vector<atan_of>}};
  for (std::size_t part = 0; part <= pairs; ++part) {
    const NativeSteps& steps = part < pairs ? pair_steps : head_steps;
    const std::size_t lane = part < pairs ? head + 2 * part * width() : 0;
    cursor.begin_at(lane);
    for (std::size_t done = 0; done < scan.end - scan.first; ++done) {
      const std::size_t kind = cursor.seek(done, frame.records);
      steps[kind](registers + lane, &frame);
    }
  }
  return true;
}
#else
bool run_native(const Scan& /*scan*/, const Streams& /*streams*/, double* /*registers*/, std::size_t /*lanes*/,
                std::size_t /*used*/) {
  return false;
}
#endif

}  // namespace

void run_scan(const Scan& scan, const Streams& streams, double* registers, std::size_t lanes, std::size_t used,
              bool interprets) {
  if (!interprets && run_native(scan, streams, registers, lanes, used)) return;
  if (lanes == 8) return interpret<8>(scan, streams, registers);
  if (lanes == 16) return interpret<16>(scan, streams, registers);
  interpret<Machine::kWidest>(scan, streams, registers);
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bridgefit {

HWY_EXPORT(run_scan);

void Machine::run(const Scan& scan, const Streams& streams) {
  HWY_DYNAMIC_DISPATCH(run_scan)(scan, streams, registers_.data(), lanes_, used_lanes, interprets);
}

}  // namespace bridgefit
#endif
