#include "sampler/split_chains.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <numeric>
#include <span>
#include <unsupported/Eigen/FFT>

#include "support/interval.hpp"

namespace bridgefit {
namespace {

bool is_constant(const std::vector<double>& draws) {
  return std::adjacent_find(draws.begin(), draws.end(), std::not_equal_to<>()) == draws.end();
}

// Subtracts each half chain's mean, and returns the variance of those means.
double centre(SplitChains& halves) {
  std::vector<double> means;
  for (std::size_t start = 0; start < halves.draws.size(); start += halves.length) {
    const std::span<double> half(&halves.draws[start], halves.length);
    const double mean = std::reduce(half.begin(), half.end()) / static_cast<double>(half.size());
    for (double& draw : half) draw -= mean;
    means.push_back(mean);
  }
  const auto count = static_cast<double>(means.size());
  const double overall = std::reduce(means.begin(), means.end()) / count;
  double squares = 0;
  for (const double mean : means) squares += (mean - overall) * (mean - overall);
  return squares / (count - 1);
}

// The biased autocovariance, averaged over centred half chains. Chains that mix well need only a few lags,
// which are summed directly; the rest come from one Fourier transform.
class Autocovariance {
 public:
  explicit Autocovariance(const SplitChains& centred) : halves_(centred) {}

  double at(std::size_t lag) {
    constexpr std::size_t kDirectLags = 64;
    if (lag >= kDirectLags && sums_.empty()) transform();
    return (sums_.empty() ? direct_sum(lag) : sums_[lag]) / static_cast<double>(halves_.draws.size());
  }

 private:
  double direct_sum(std::size_t lag) const {
    double sum = 0;
    for (std::size_t start = 0; start < halves_.draws.size(); start += halves_.length) {
      const double* half = &halves_.draws[start];
      sum += std::transform_reduce(half + lag, half + halves_.length, half, 0.0);
    }
    return sum;
  }

  void transform() {
    Eigen::FFT<double> fourier;
    std::vector<double> padded(std::bit_ceil(2 * halves_.length));
    std::vector<std::complex<double>> spectrum;
    std::vector<std::complex<double>> power(padded.size());
    for (std::size_t start = 0; start < halves_.draws.size(); start += halves_.length) {
      std::copy_n(&halves_.draws[start], halves_.length, padded.begin());
      fourier.fwd(spectrum, padded);
      for (std::size_t i = 0; i < power.size(); ++i) power[i] += std::norm(spectrum[i]);
    }
    fourier.inv(sums_, power);
  }

  const SplitChains& halves_;
  std::vector<double> sums_;
};

}  // namespace

double potential_scale_reduction(SplitChains halves) {
  if (halves.length < 2 || is_constant(halves.draws)) return kNaN;
  const auto length = static_cast<double>(halves.length);
  const double between = centre(halves);
  const double within = Autocovariance(halves).at(0) * length / (length - 1);
  return std::sqrt(between / within + (length - 1) / length);
}

double effective_sample_size(SplitChains halves) {
  if (halves.length < 3 || is_constant(halves.draws)) return kNaN;
  const auto length = static_cast<double>(halves.length);
  const double between = centre(halves);
  Autocovariance autocovariance(halves);
  const double biased_within = autocovariance.at(0);
  const auto correlation = [&](std::size_t lag) {
    return 1 - (biased_within * length / (length - 1) - autocovariance.at(lag)) / (biased_within + between);
  };

  // Geyer's initial monotone sequence, over pairs of lags.
  std::size_t lag = 0;
  double even = 1;
  double pair = even + correlation(1);
  double least_pair = pair;
  double sum = 0;
  while (lag + 5 < halves.length && pair > 0) {
    least_pair = std::min(least_pair, pair);
    sum += least_pair;
    lag += 2;
    even = correlation(lag);
    pair = even + correlation(lag + 1);
  }
  if (lag == 0) sum = 1;  // as in `posterior`: with no pair to sum, half the draws count
  const double last_even = pair >= 0 || even > 0 ? even : 0;
  const auto size = static_cast<double>(halves.draws.size());
  return size / std::max(2 * sum - 1 + last_even, 1 / std::log10(size));
}

}  // namespace bridgefit
