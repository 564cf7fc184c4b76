#include "analysis/seasons.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>

#include "series/times.hpp"
#include "support/calendar.hpp"

namespace bridgefit {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kLeastCycles = 2;
// The periodogram takes this many scores, and as many frequencies at most.
constexpr std::size_t kScanned = 1000;

// Of the first `count` scores. For independent scores of variance 1 it is exponential with the mean 1, if the phases
// are spread evenly. It is scaled down by as much as their unevenness could raise it.
double power_at(double frequency, const Values& scores, const Values& times, std::size_t count) {
  std::complex<double> sum;
  std::complex<double> doubled;
  for (std::size_t i = 0; i < count; ++i) {
    const std::complex<double> phase = std::polar(1.0, kTurn * frequency * (times[i] - times.front()));
    sum += scores[i] * phase;
    doubled += phase * phase;
  }
  return std::norm(sum) / (static_cast<double>(count) + std::abs(doubled));
}

double span_of(const Values& times, std::size_t count) {
  const auto [least, most] = std::ranges::minmax(std::span(times).first(count));
  return most - least;
}

double usual_gap(const Values& times) {
  Values gaps;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (times[i] > times[i - 1]) gaps.push_back(times[i] - times[i - 1]);
  }
  return gaps.empty() ? kInfinity : order_statistic(gaps, gaps.size() / 2);
}

// The strongest of the frequencies `spacing` times `first` up to `end`. Each score's phase is turned on from one to the
// next.
double strongest_frequency(const Values& scores, const Values& times, std::size_t count, double spacing,
                           std::size_t first, std::size_t end) {
  constexpr std::size_t kSideBySide = 8;
  std::vector<std::array<double, 2>> sums(end - first);
  for (std::size_t start = 0; start < count; start += kSideBySide) {
    std::array<double, kSideBySide> real{}, imaginary{}, cosine{}, sine{};
    for (std::size_t i = 0; i < std::min(kSideBySide, count - start); ++i) {
      const double angle = kTurn * spacing * (times[start + i] - times.front());
      real[i] = scores[start + i] * std::cos(angle * static_cast<double>(first));
      imaginary[i] = scores[start + i] * std::sin(angle * static_cast<double>(first));
      cosine[i] = std::cos(angle);
      sine[i] = std::sin(angle);
    }
    for (std::array<double, 2>& sum : sums) {
      for (std::size_t i = 0; i < kSideBySide; ++i) {
        sum = {sum[0] + real[i], sum[1] + imaginary[i]};
        const double turned = real[i] * cosine[i] - imaginary[i] * sine[i];
        imaginary[i] = real[i] * sine[i] + imaginary[i] * cosine[i];
        real[i] = turned;
      }
    }
  }
  const auto best =
      std::ranges::max_element(sums, {}, [](const auto& sum) { return sum[0] * sum[0] + sum[1] * sum[1]; });
  return spacing * static_cast<double>(first + (best - sums.begin()));
}

// On twice as many scores each time, and then to the roundest period that is as good.
double refined_period(double frequency, const Values& scores, const Values& times, std::size_t count) {
  for (bool is_last = false; !is_last; count = std::min(2 * count, scores.size())) {
    is_last = count == scores.size();
    for (double step = 0.25 / span_of(times, count); step > 0.004 / span_of(times, count); step /= 2) {
      frequency = std::ranges::max(std::array{frequency, frequency - step, frequency + step}, {},
                                   [&](double tried) { return power_at(tried, scores, times, count); });
    }
  }
  constexpr double kAsGood = 2;
  const double top = power_at(frequency, scores, times, count);
  for (double unit = std::pow(10.0, std::floor(-std::log10(frequency)));; unit /= 10) {
    const double period = std::round(1 / frequency / unit) * unit;
    if (!(power_at(1 / period, scores, times, count) < top - kAsGood)) return period;
  }
}

}  // namespace

std::optional<ResidualTest> seasons(const Values& scores, const Values& times, const Data& data) {
  // A few wild scores must not pass for a cycle.
  Values tamed = centred(doubled_ranks(scores));
  const double sd = std::sqrt(dot(tamed, tamed) / static_cast<double>(tamed.size()));
  if (!(sd > 0)) return std::nullopt;
  for (double& score : tamed) score /= sd;
  const double highest = 0.5 / usual_gap(times);

  if (data.time_origin && !data.time_unit.empty()) {
    std::vector<std::pair<double, double>> powers;
    for (const double seconds : {kYear, 7 * kDay, kDay}) {
      const double period = seconds / series::find_time_unit(data.time_unit).seconds;
      if (1 / period < highest && kLeastCycles * period < span_of(times, times.size()))
        powers.emplace_back(power_at(1 / period, tamed, times, times.size()), period);
    }
    if (powers.empty()) return std::nullopt;
    const auto [power, period] = std::ranges::max(powers);
    return ResidualTest{"seasons", period, std::min(1.0, static_cast<double>(powers.size()) * std::exp(-power))};
  }
  const std::size_t count = std::min(times.size(), kScanned);
  const double spacing = 0.5 / span_of(times, count);
  const auto first = static_cast<std::size_t>(2 * kLeastCycles);
  if (!(highest / spacing > first + 1)) return std::nullopt;
  const auto end = static_cast<std::size_t>(std::min<double>(highest / spacing, kScanned));
  const double frequency = strongest_frequency(tamed, times, count, spacing, first, end);
  const double p_value = static_cast<double>(end - first) * std::exp(-power_at(frequency, tamed, times, count));
  constexpr double kWorthRefining = 0.01;
  return ResidualTest{"seasons",
                      p_value < kWorthRefining ? refined_period(frequency, tamed, times, count) : 1 / frequency,
                      std::min(p_value, 1.0)};
}

}  // namespace bridgefit
