#pragma once

#include <array>
#include <complex>

// Compiles a function, with all that it calls, once for each width of vectors.
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define BRIDGEFIT_FOR_EACH_WIDTH [[gnu::flatten, gnu::target_clones("avx512f", "avx2", "default")]]
#else
#define BRIDGEFIT_FOR_EACH_WIDTH
#endif

namespace bridgefit {

// A complex number for each of some points of a contour, laid out so that compilers use vector instructions.
struct Complexes {
  static constexpr std::size_t kSize = 16;

  Complexes() = default;
  explicit Complexes(double value) : im{} { re.fill(value); }

  std::complex<double> at(std::size_t i) const { return {re[i], im[i]}; }
  void set(std::size_t i, std::complex<double> value) {
    re[i] = value.real();
    im[i] = value.imag();
  }

  std::array<double, kSize> re;
  std::array<double, kSize> im;
};

inline Complexes operator+(const Complexes& left, const Complexes& right) {
  Complexes sum;
  for (std::size_t i = 0; i < Complexes::kSize; ++i) {
    sum.re[i] = left.re[i] + right.re[i];
    sum.im[i] = left.im[i] + right.im[i];
  }
  return sum;
}

inline Complexes operator*(double factor, const Complexes& right) {
  Complexes product;
  for (std::size_t i = 0; i < Complexes::kSize; ++i) {
    product.re[i] = factor * right.re[i];
    product.im[i] = factor * right.im[i];
  }
  return product;
}

inline Complexes operator*(const Complexes& left, const Complexes& right) {
  Complexes product;
  for (std::size_t i = 0; i < Complexes::kSize; ++i) {
    product.re[i] = left.re[i] * right.re[i] - left.im[i] * right.im[i];
    product.im[i] = left.re[i] * right.im[i] + left.im[i] * right.re[i];
  }
  return product;
}

inline Complexes reciprocal(const Complexes& value) {
  Complexes result;
  for (std::size_t i = 0; i < Complexes::kSize; ++i) {
    const double factor = 1 / (value.re[i] * value.re[i] + value.im[i] * value.im[i]);
    result.re[i] = factor * value.re[i];
    result.im[i] = -factor * value.im[i];
  }
  return result;
}

}  // namespace bridgefit
