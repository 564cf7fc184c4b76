#pragma once

#include <atomic>
#include <mutex>

#include "formula/circuit/routine.hpp"

namespace bridgefit {

// A routine as the processor's own code. A filter's step is short and serial, so an interpreter would spend most of
// its time on choosing the next operation. The results are the interpreter's, bit for bit.

// With the sign.
inline constexpr std::uint64_t kFractionBits = 0x800FFFFFFFFFFFFFU;

// What a native step reads.
struct NativeFrame {
  std::array<const double*, kMostStreams> records{};
  // From Gate::kExp to Gate::kAtan, each on one vector.
  std::array<void (*)(const double* from, double* to), 8> functions{};
  double zero = 0;
  double one = 1;
  double minus_one = -1;
  std::uint64_t fraction_bits = kFractionBits;
  std::uint64_t exponent_bits = ~kFractionBits;
  double whole_base = 0x1p52;  // its fraction counts in ones
  double biased_base = 0x1p52 + 1023;
};

using NativeStep = void (*)(double* registers, const NativeFrame* frame);

struct NativeShape {
  std::size_t vector = 0;     // its doubles: 4 with AVX2, 8 with AVX-512
  std::size_t lanes = 0;      // of a register
  unsigned lane_streams = 0;  // a bit for each stream that has lanes

  std::size_t used = 0;  // the lanes to compute: whole vectors, or 1 for half a vector of 4
  bool operator==(const NativeShape&) const = default;
};

// Empty if the routine mixes its lanes.
std::vector<std::uint8_t> x86_code(const Routine& routine, NativeShape shape);

// One routine's code for each shape that has been asked for. Threads may share it.
class NativeCache {
 public:
  NativeCache() = default;
  NativeCache(const NativeCache&) = delete;
  NativeCache& operator=(const NativeCache&) = delete;
  ~NativeCache();

  // Null where there is no such code, or the system lets none run. Allocates only for a new shape.
  NativeStep step(const Routine& routine, NativeShape shape) {
    for (const Entry* entry = newest_.load(std::memory_order_acquire); entry != nullptr; entry = entry->older) {
      if (entry->shape == shape) return reinterpret_cast<NativeStep>(entry->pages);
    }
    return add(routine, shape);
  }

 private:
  struct Entry {
    NativeShape shape;
    void* pages = nullptr;
    std::size_t bytes = 0;
    const Entry* older = nullptr;
  };

  NativeStep add(const Routine& routine, NativeShape shape);

  std::atomic<const Entry*> newest_ = nullptr;
  std::mutex mutex_;
};

}  // namespace bridgefit
