#include "engines/hidden/population.hpp"

#include <algorithm>
#include <numeric>

#include "support/matrix.hpp"
#include "support/weights.hpp"

namespace bridgefit {
namespace {

// The share of a proposal that is new. Small ones serve a series that its approximation does not suit.
constexpr std::array kProposalShares{1.0, 1.0, 1.0, 0.5, 0.15};
constexpr double kWideSd = 3;
constexpr double kWideShare = 0.25;
constexpr int kNewtonSteps = 6;
// Of a shared parameter, in its sd.
constexpr double kSharedStep = 0.1;
// The square of a curvature, as a share of the guide's, below which its relative change tells nothing.
constexpr double kFlat = 0.01;

using Vector = std::vector<double>;

std::span<const double> row_of(std::span<const double> table, std::size_t row, std::size_t width) {
  return table.subspan(row * width, width);
}

// The sd of a series' numbers under its present guide.
Vector guided_sds(Walker& walker, std::size_t series) {
  const Programs& programs = walker.programs;
  Vector sds(programs.varying.count);
  for (std::size_t j = 0; j < sds.size(); ++j) {
    walker.select(series);
    walker.machine.fill(programs.innovations, 0);
    walker.machine.at(programs.innovations, j)[1] = 1;
    walker.run(programs.draw_numbers);
    for (std::size_t i = 0; i < sds.size(); ++i)
      sds[i] =
          std::hypot(sds[i], walker.machine.at(programs.numbers, i)[1] - walker.machine.at(programs.numbers, i)[0]);
  }
  return sds;
}

// A series' log likelihood about a point, at steps of a whole sd: the curvature is then that of the bulk.
class Differences {
 public:
  Differences(Walker& walker, const Latents& latents, Measure what, std::size_t series, std::span<const double> numbers,
              std::span<const double> centre, std::span<const double> scales)
      : layout_(walker.programs.population), numbers_(numbers), scales_(scales), sds_(guided_sds(walker, series)) {
    const auto add = [&](double sign, std::initializer_list<std::size_t> moved,
                         std::optional<std::size_t> shared = {}) {
      points_.insert(points_.end(), centre.begin(), centre.end());
      if (shared) points_[points_.size() - centre.size() + *shared] += kSharedStep * scales[*shared];
      places_.insert(places_.end(), numbers.begin(), numbers.end());
      for (const std::size_t i : moved) places_[places_.size() - numbers.size() + i] += sign * sds_[i];
    };
    add(0, {});
    for (std::size_t j = 0; j < layout_.shared; ++j) add(0, {}, j);
    for (std::size_t i = 0; i < layout_.varying; ++i) {
      for (const double sign : {1, -1}) add(sign, {i});
      for (std::size_t other = 0; other < 2 * i; ++other) add(other % 2 == 0 ? 1 : -1, {i, other / 2});
      for (std::size_t other = 0; other < 2 * layout_.shared; ++other) add(other % 2 == 0 ? 1 : -1, {i}, other / 2);
    }
    const std::size_t count = places_.size() / layout_.varying;
    for (std::size_t first = 0; first < count; first += walker.lanes()) {
      const std::size_t used = std::min(walker.lanes(), count - first);
      walker.begin(latents, std::span(points_).subspan(first * centre.size(), used * centre.size()));
      walker.select(series);
      for (std::size_t lane = 0; lane < walker.lanes(); ++lane)
        walker.machine.set_lane(walker.programs.numbers, lane, &places_[(first + lane % used) * layout_.varying]);
      walker.bind();
      const double* values = walker.measure(what);
      values_.insert(values_.end(), values, values + used);
    }
    walker.begin(latents, centre);
  }

  // Leaves the record alone where the likelihood is not finite. Curvature of the wrong sign counts as none.
  void fit(std::span<double> record) const {
    if (!std::ranges::all_of(values_, [](double value) { return std::isfinite(value); })) return;
    Matrix curvature(layout_.varying);
    auto pair = values_.begin() + 1 + static_cast<std::ptrdiff_t>(layout_.shared);
    const auto bend = [&] { return 2 * values_[0] - pair[0] - pair[1]; };
    for (std::size_t i = 0; i < layout_.varying; ++i) {
      const double rise = (pair[0] - pair[1]) / 2;
      curvature(i, i) = bend();
      record[PopulationLayout::centre(i)] = numbers_[i];
      record[layout_.slope(i)] = rise / sds_[i];
      pair += 2;
      for (std::size_t j = 0; j < i; ++j, pair += 2)
        curvature(i, j) = curvature(j, i) = (bend() - curvature(i, i) - curvature(j, j)) / 2;
      for (std::size_t j = 0; j < layout_.shared; ++j, pair += 2) {
        const double change = 2 * values_[1 + j] - pair[0] - pair[1] - curvature(i, i);
        const double log_factor = change * std::max(curvature(i, i), 0.0) / (std::pow(curvature(i, i), 2) + kFlat);
        record[layout_.sharpening(i, j)] = log_factor / (kSharedStep * scales_[j]);
        record[layout_.cross(i, j)] =
            (std::exp(-log_factor) * (pair[0] - pair[1]) / 2 - rise) / (sds_[i] * kSharedStep * scales_[j]);
      }
    }
    const Spectrum spectrum = spectrum_of(curvature);
    for (std::size_t i = 0; i < layout_.varying; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        double& entry = record[layout_.curvature(i, j)] = 0;
        for (std::size_t k = 0; k < layout_.varying; ++k)
          entry +=
              std::max(spectrum.values[k], 0.0) * spectrum.vectors(i, k) * spectrum.vectors(j, k) / (sds_[i] * sds_[j]);
      }
    }
  }

 private:
  PopulationLayout layout_;
  std::span<const double> numbers_;
  std::span<const double> scales_;
  Vector sds_;
  Vector points_;
  Vector places_;
  Vector values_;
};

void fit_guides(Walkers& walkers, Latents& latents, Measure what, std::span<const double> numbers,
                std::span<const double> centre, std::span<const double> scales) {
  const PopulationLayout layout = walkers.programs().population;
  walkers.for_each_series(
      latents, centre,
      [&](Walker& walker, std::size_t series) {
        Differences(walker, latents, what, series, row_of(numbers, series, layout.varying), centre, scales)
            .fit(std::span(latents.population).subspan(series * layout.width(), layout.width()));
      },
      Spare::kUsed);
  latents.centre.assign(centre.begin(), centre.end());
}

// Sets the innovations that give those numbers.
void absorb(Walkers& walkers, Latents& latents, const Vector& numbers, std::span<const double> point) {
  const Programs& programs = walkers.programs();
  walkers.for_each_series(latents, point, [&](Walker& walker, std::size_t series) {
    walker.select(series);
    walker.machine.broadcast(programs.numbers, &numbers[series * programs.varying.count]);
    walker.run(programs.absorb_numbers);
    walker.machine.get_lane(programs.innovations, 0, &latents.series_innovations[series * programs.varying.count]);
  });
}

double half_square(Walker& walker, std::size_t lane) {
  double sum = 0;
  for (std::size_t i = 0; i < walker.programs.varying.count; ++i)
    sum += std::pow(walker.machine.at(walker.programs.innovations, i)[lane], 2) / 2;
  return sum;
}

// Each lane goes a shorter way from the numbers to the guide's mean, and the last none of it.
void search_line(Walker& walker, std::size_t series, std::span<double> numbers) {
  const Programs& programs = walker.programs;
  walker.select(series);
  walker.run(programs.draw_numbers);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    double* lanes = walker.machine.at(programs.numbers, i);
    for (std::size_t lane = 0; lane < walker.lanes(); ++lane)
      lanes[lane] = lane + 1 == walker.lanes() ? numbers[i] : std::lerp(numbers[i], lanes[lane], std::pow(0.6, lane));
  }
  walker.run(programs.absorb_numbers);
  walker.bind();
  const double* weights = walker.measure(Measure::kFilter);
  double highest = -kInfinity;
  for (std::size_t lane = 0; lane < walker.lanes(); ++lane) {
    const double value = weights[lane] - half_square(walker, lane);
    if (!(value > highest)) continue;
    highest = value;
    walker.machine.get_lane(programs.numbers, lane, numbers.data());
  }
}

}  // namespace

void DefensiveLaw::draw(double* innovations, std::size_t stride, Random& random) const {
  const double sd = random.uniform() < wide_share ? kWideSd : 1;
  for (std::size_t i = 0; i < count; ++i) innovations[i * stride] = sd * random.normal();
}

double DefensiveLaw::log_ratio(const double* innovations, std::size_t stride) const {
  double wide = 0;
  for (std::size_t i = 0; i < count; ++i)
    wide += std::pow(innovations[i * stride], 2) * (1 - 1 / (kWideSd * kWideSd)) / 2 - std::log(kWideSd);
  return wide + std::log(wide_share + (1 - wide_share) * std::exp(-wide));
}

SeriesValues series_values(Walkers& walkers, const Latents& latents, std::span<const double> point) {
  const Programs& programs = walkers.programs();
  SeriesValues found{latents.series_innovations, latents.series_innovations};
  walkers.for_each_series(latents, point, [&](Walker& walker, std::size_t series) {
    walker.select(series);
    walker.run(programs.draw_numbers);
    walker.run(programs.bind_varying);
    walker.machine.get_lane(programs.numbers, 0, &found.numbers[series * programs.varying.count]);
    walker.machine.get_lane(programs.varying, 0, &found.values[series * programs.varying.count]);
  });
  return found;
}

// The present innovations and the proposals are exchangeable about a hidden centre (Tjelmeland 2004), so a choice by
// their weights is a Gibbs step. Liu's (1996) Metropolis form of it moves more often.
void update_population(Walkers& walkers, Latents& latents, Measure what, std::span<const double> point, StreamKey key) {
  const Programs& programs = walkers.programs();
  walkers.for_each_series(
      latents, point,
      [&](Walker& walker, std::size_t series) {
        Random random(key.child(series));
        const double fresh = kProposalShares.at(random() % kProposalShares.size());
        const double kept = std::sqrt(1 - fresh * fresh);
        walker.select(series);
        double* innovations = walker.machine.at(programs.innovations);
        const DefensiveLaw law{programs.varying.count, kWideShare};
        for (std::size_t lane = 1; kept == 0 && lane < walker.lanes(); ++lane)
          law.draw(innovations + lane, walker.lanes(), random);
        for (std::size_t i = 0; kept > 0 && i < programs.varying.count; ++i) {
          double* lanes = walker.machine.at(programs.innovations, i);
          const double centre = kept * lanes[0] + fresh * random.normal();
          for (std::size_t lane = 1; lane < walker.lanes(); ++lane)
            lanes[lane] = kept * centre + fresh * random.normal();
        }
        walker.run(programs.draw_numbers);
        walker.bind();
        PerLane logs{};
        std::copy_n(walker.measure(what), walker.lanes(), logs.begin());
        for (std::size_t lane = 0; kept == 0 && lane < walker.lanes(); ++lane)
          logs[lane] -= law.log_ratio(innovations + lane, walker.lanes());
        PerLane weights{};
        relative_weights(std::span(logs).first(walker.lanes()), weights);
        const double others = std::accumulate(weights.begin() + 1, weights.end(), 0.0);
        std::size_t chosen = 1;
        for (double left = others * random.uniform(); chosen + 1 < walker.lanes() && (left -= weights[chosen]) > 0;)
          ++chosen;
        if (weights[chosen] > 0 && random.uniform() * (others - weights[chosen] + weights[0]) < others) {
          walker.machine.get_lane(programs.innovations, chosen,
                                  &latents.series_innovations[series * programs.varying.count]);
        }
      },
      Spare::kUsed);
}

void fit_population(Walkers& walkers, Latents& latents, Measure what, std::span<const double> numbers,
                    std::span<const double> centre, std::span<const double> scales, std::span<const double> point) {
  const Vector present = series_values(walkers, latents, point).numbers;
  fit_guides(walkers, latents, what, numbers, centre, scales);
  absorb(walkers, latents, present, point);
}

void settle_population(Walkers& walkers, Latents& latents, std::span<const double> point,
                       std::span<const double> scales) {
  const std::size_t count = walkers.programs().varying.count;
  std::ranges::fill(latents.series_innovations, 0);
  Vector numbers = series_values(walkers, latents, point).numbers;
  for (int step = 0; step < kNewtonSteps; ++step) {
    fit_guides(walkers, latents, Measure::kFilter, numbers, point, scales);
    walkers.for_each_series(
        latents, point,
        [&](Walker& walker, std::size_t series) {
          search_line(walker, series, std::span(numbers).subspan(series * count, count));
        },
        Spare::kUsed);
  }
  fit_guides(walkers, latents, Measure::kFilter, numbers, point, scales);
  absorb(walkers, latents, numbers, point);
}

}  // namespace bridgefit
