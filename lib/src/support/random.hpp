#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace bridgefit {

// The name of a random stream. Streams are found by name, never by order of use, so threads cannot change a draw.
class StreamKey {
 public:
  explicit constexpr StreamKey(std::uint64_t seed) : value_(scramble(seed)) {}
  constexpr StreamKey child(std::uint64_t index) const { return StreamKey(value_ ^ scramble(index + value_)); }
  constexpr std::uint64_t value() const { return value_; }

  // SplitMix64's output function (Steele, Lea and Flood 2014).
  static constexpr std::uint64_t scramble(std::uint64_t word) {
    word += 0x9e3779b97f4a7c15U;
    word = (word ^ (word >> 30U)) * 0xbf58476d1ce4e5b9U;
    word = (word ^ (word >> 27U)) * 0x94d049bb133111ebU;
    return word ^ (word >> 31U);
  }

 private:
  std::uint64_t value_;
};

// Doty-Humphrey's SFC64 generator: adds, shifts and rotations only, so that it also runs in SIMD lanes.
class Random {
 public:
  using result_type = std::uint64_t;

  explicit Random(StreamKey key) : a_(key.value()), b_(StreamKey::scramble(a_)), c_(StreamKey::scramble(b_)) {}
  explicit Random(std::uint64_t seed) : Random(StreamKey(seed)) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
  result_type operator()() {
    const std::uint64_t word = a_ + b_ + counter_++;
    a_ = b_ ^ (b_ >> 11U);
    b_ = c_ + (c_ << 3U);
    c_ = std::rotl(c_, 24) + word;
    return word;
  }

  // On the open interval (0, 1).
  double uniform() { return (static_cast<double>((*this)() >> 12U) + 0.5) * 0x1p-52; }
  double exponential() { return -std::log(uniform()); }
  double normal();

 private:
  std::uint64_t a_;
  std::uint64_t b_;
  std::uint64_t c_;
  std::uint64_t counter_ = 1;
};

}  // namespace bridgefit
