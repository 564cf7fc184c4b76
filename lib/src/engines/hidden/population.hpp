#pragma once

#include "engines/hidden/walker.hpp"
#include "support/random.hpp"

namespace bridgefit {

// Parameters that vary by series. Each series' numbers are guided by a normal approximation of its likelihood, so
// their innovations are about standard normal whether it is long or short, and the population wide or narrow.

struct SeriesValues {
  std::vector<double> numbers;  // [series][varying parameter], unconstrained
  std::vector<double> values;
};
SeriesValues series_values(Walkers& walkers, const Latents& latents, std::span<const double> point);

// A proposal for one series' innovations: standard normal, but for a share that is much wider. A likelihood that is
// flat on one side, as that of a fast rate is, leaves the population's own tail, which is far longer than the guide's.
struct DefensiveLaw {
  std::size_t count = 0;
  double wide_share = 0;

  // The innovations stand that far apart.
  void draw(double* innovations, std::size_t stride, Random& random) const;
  // The log of its density over the standard normal one.
  double log_ratio(const double* innovations, std::size_t stride) const;
};

// Draws each series' innovations, by choosing among a proposal in each lane.
void update_population(Walkers& walkers, Latents& latents, Measure what, std::span<const double> point, StreamKey key);

// Fits each series' approximation about those numbers, and about the shared parameters `centre`, whose sd are about
// `scales`. The numbers at `point` stay as they are.
void fit_population(Walkers& walkers, Latents& latents, Measure what, std::span<const double> numbers,
                    std::span<const double> centre, std::span<const double> scales, std::span<const double> point);

// Fits them about each series' mode under the filter, by Newton's method, and moves the series there.
void settle_population(Walkers& walkers, Latents& latents, std::span<const double> point,
                       std::span<const double> scales);

}  // namespace bridgefit
