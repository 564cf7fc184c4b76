// Random streams and event times in lanes. Included once for each target, after hwy/highway.h.
#if defined(BRIDGEFIT_LANE_RANDOM_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BRIDGEFIT_LANE_RANDOM_INL
#undef BRIDGEFIT_LANE_RANDOM_INL
#else
#define BRIDGEFIT_LANE_RANDOM_INL
#endif

#include <array>
#include <cstdint>
#include <numbers>

#include "support/lane_ops-inl.hpp"
#include "support/random.hpp"

HWY_BEFORE_NAMESPACE();
namespace bridgefit::HWY_NAMESPACE {

// The generator of support/random.hpp, once for each lane. Members draw for the vector that starts at `lane`.
class LaneRandom {
 public:
  LaneRandom(StreamKey key, const std::uint64_t* streams, std::size_t lanes) {
    Random shared(key);
    const std::array<std::uint64_t, 3> words{shared(), shared(), shared()};
    for (std::size_t lane = 0; lane < lanes; lane += width()) {
      const Word stream = hn::LoadU(Words(), streams + lane);
      put(stream ^ all_words(words[0]), a_, lane);
      put(hn::RotateRight<21>(stream) + all_words(words[1]), b_, lane);
      put(hn::RotateRight<42>(stream) ^ all_words(words[2]), c_, lane);
      put(all_words(1), counter_, lane);
      for (int round = 0; round < kMixingRounds; ++round) word(lane);
    }
  }

  HWY_INLINE Word word(std::size_t lane) {
    const Word b = get(b_, lane);
    const Word c = get(c_, lane);
    const Word counter = get(counter_, lane);
    const Word result = get(a_, lane) + b + counter;
    put(counter + all_words(1), counter_, lane);
    put(b ^ hn::ShiftRight<11>(b), a_, lane);
    put(c + hn::ShiftLeft<3>(c), b_, lane);
    put(hn::RotateRight<40>(c) + result, c_, lane);
    return result;
  }

  // On the open interval (0, 1).
  HWY_INLINE Real uniform(std::size_t lane) {
    return from_bits(hn::ShiftRight<12>(word(lane)) | bits_of(all(1))) - all(1 - 0x1p-53);
  }
  HWY_INLINE Real exponential(std::size_t lane) { return hn::Neg(quick_log(uniform(lane))); }
  HWY_INLINE Real normal(std::size_t lane) {
    const Real radius = hn::Sqrt(all(2) * exponential(lane));
    return radius * quarter_wave(hn::MulSub(uniform(lane), all(2), all(1)));
  }

  // Fills whole vectors with standard normals, for rows of `lanes`, by Box and Muller's method.
  // Short loops let the processor overlap their long chains of operations.
  void fill_normals(double* values, std::size_t rows, std::size_t lanes) {
    for (double* row = values; row < values + rows * lanes; row += 2 * lanes) {
      const bool has_partner = row + lanes < values + rows * lanes;
      alignas(64) PerLane radii;
      for (std::size_t lane = 0; lane < lanes; lane += width()) {
        store(uniform(lane), &radii[lane]);
        store(from_bits(word(lane)), row + lane);
      }
      for (std::size_t lane = 0; lane < lanes; lane += width()) {
        store(hn::Sqrt(all(-2) * quick_log(load(&radii[lane]))), &radii[lane]);
      }
      for (std::size_t lane = 0; lane < lanes; lane += width()) {
        const Word bits = bits_of(load(row + lane));
        const Real radius = load(&radii[lane]);
        const Real turn = from_bits(hn::ShiftRight<12>(bits) | bits_of(all(2))) - all(3);
        store(radius * quarter_wave(turn), row + lane);
        if (!has_partner) continue;
        const Real cosine = quarter_wave(all(1) - hn::Abs(turn));
        store(hn::CopySign(radius * cosine, from_bits(hn::ShiftLeft<63>(bits))), row + lanes + lane);
      }
    }
  }

  // The logarithm of a positive number that is not subnormal, to 1e-13 of its size, by the series of atanh.
  static HWY_INLINE Real quick_log(Real x) {
    const Word shifted = bits_of(x) + (bits_of(all(1)) - bits_of(all(std::numbers::sqrt2 / 2)));
    const Word exponent = hn::ShiftRight<52>(shifted);
    const Real mantissa = from_bits(bits_of(x) - hn::ShiftLeft<52>(exponent) + bits_of(all(1)));
    const Real ratio = (mantissa - all(1)) / (mantissa + all(1));
    const Real square = ratio * ratio;
    const Real fourth = square * square;
    const auto pair = [&](double power) HWY_ATTR { return hn::MulAdd(square, all(2 / (power + 2)), all(2 / power)); };
    const Real sum =
        hn::MulAdd(hn::MulAdd(pair(13), fourth, pair(9)), fourth * fourth, hn::MulAdd(pair(5), fourth, pair(1)));
    const Real twos = from_bits(exponent | bits_of(all(0x1p52))) - all(0x1p52 + 1023);
    return hn::MulAdd(twos, all(std::numbers::ln2), sum * ratio);
  }

 private:
  // sin(pi x / 2) for x from -1 to 1, by its Taylor series, to 1e-13.
  static HWY_INLINE Real quarter_wave(Real x) {
    const Real angle = x * all(std::numbers::pi / 2);
    const Real square = angle * angle;
    Real sum = all(1.0 / 355687428096000);
    static constexpr std::array kTerms{-1.0 / 1307674368000, 1.0 / 6227020800, -1.0 / 39916800, 1.0 / 362880,
                                       -1.0 / 5040,          1.0 / 120,        -1.0 / 6,        1.0};
    HWY_UNROLL(8)
    for (const double term : kTerms) sum = hn::MulAdd(sum, square, all(term));
    return sum * angle;
  }

  static constexpr int kMixingRounds = 6;
  using State = std::array<std::uint64_t, kMostLanes>;

  static HWY_INLINE Word get(const State& state, std::size_t lane) { return hn::LoadU(Words(), &state[lane]); }
  static HWY_INLINE void put(Word value, State& state, std::size_t lane) { hn::StoreU(value, Words(), &state[lane]); }

  alignas(64) State a_;
  alignas(64) State b_;
  alignas(64) State c_;
  alignas(64) State counter_;
};

// When the integral of the rate max(0, intercept + slope * t) reaches `exponential`. The slope is positive.
HWY_INLINE Real event_time(Real intercept, Real slope, Real exponential) {
  const Real rate = hn::Max(intercept, all(0));
  const Real twice = exponential + exponential;
  const Real denominator = rate + hn::Sqrt(hn::MulAdd(slope, twice, rate * rate));
  return hn::MulAdd(twice, slope, (rate - intercept) * denominator) / (denominator * slope);
}

}  // namespace bridgefit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
