#pragma once

#include <array>
#include <cstddef>
#include <new>
#include <vector>

namespace bridgefit {

// Kernels work on whole groups of this many doubles, whatever the processor's vectors hold.
inline constexpr std::size_t kGroup = 8;
// The most problems that one call of a kernel holds side by side.
inline constexpr std::size_t kMostLanes = 64;

using PerLane = std::array<double, kMostLanes>;

constexpr std::size_t whole_groups(std::size_t count) { return (count + kGroup - 1) / kGroup * kGroup; }

template <class T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};

  CacheLineAllocator() = default;
  template <class Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}
  T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kAlignment)); }
  void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, kAlignment); }
  bool operator==(const CacheLineAllocator&) const = default;
};

using Column = std::vector<double, CacheLineAllocator<double>>;

}  // namespace bridgefit
