#include "validation/study/uniformity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/special_functions.hpp"

namespace bridgefit::validation {
namespace {

double poisson(int count, double mean) { return std::exp(count * std::log(mean) - mean - log_gamma(count + 1)); }

// [rank][count]: the lesser tail of the binomial law of the ECDF's count.
std::vector<std::vector<double>> tails_of(int replications, int places) {
  std::vector<std::vector<double>> tails;
  for (int rank = 1; rank < places; ++rank) {
    const double mean = static_cast<double>(replications) * rank / places;
    std::vector<double> below(replications + 1);
    for (int count = 0; count <= replications; ++count) {
      below[count] = poisson(count, mean) * poisson(replications - count, replications - mean) /
                     poisson(replications, replications);
    }
    std::vector<double> above = below;
    std::partial_sum(below.begin(), below.end(), below.begin());
    std::partial_sum(above.rbegin(), above.rend(), above.rbegin());
    for (int count = 0; count <= replications; ++count) below[count] = std::min(below[count], above[count]);
    tails.push_back(std::move(below));
  }
  return tails;
}

Band band_above(const std::vector<std::vector<double>>& tails, double least) {
  Band band;
  for (const std::vector<double>& row : tails) {
    const auto inside = [&](double tail) { return tail > least; };
    band.lower.push_back(static_cast<int>(std::ranges::find_if(row, inside) - row.begin()));
    band.upper.push_back(static_cast<int>(row.rend() - std::find_if(row.rbegin(), row.rend(), inside)) - 1);
  }
  return band;
}

// The ranks' counts are independent Poisson numbers, given their sum.
double chance_of_leaving(const Band& band, int replications) {
  const auto places = static_cast<double>(band.lower.size() + 1);
  std::vector<double> steps(replications + 1);
  for (int count = 0; count <= replications; ++count) steps[count] = poisson(count, replications / places);
  std::vector<double> inside(replications + 1);
  inside[0] = 1;
  for (std::size_t rank = 0; rank < band.lower.size(); ++rank) {
    std::vector<double> next(inside.size());
    for (int to = band.lower[rank]; to <= band.upper[rank]; ++to) {
      for (int from = rank == 0 ? 0 : band.lower[rank - 1]; from <= to; ++from)
        next[to] += inside[from] * steps[to - from];
    }
    inside = std::move(next);
  }
  const double stays = std::inner_product(inside.begin(), inside.end(), steps.rbegin(), 0.0);
  return std::max(0.0, 1 - stays / poisson(replications, replications));
}

}  // namespace

Band simultaneous_band(int replications, int places, double chance) {
  const auto tails = tails_of(replications, places);
  double safe = chance / (2 * places);
  double unsafe = chance;
  for (int halving = 0; halving < 12; ++halving) {
    const double middle = std::sqrt(safe * unsafe);
    (chance_of_leaving(band_above(tails, middle), replications) <= chance ? safe : unsafe) = middle;
  }
  return band_above(tails, safe);
}

double uniformity_p_value(const std::vector<int>& ranks, int places) {
  const auto replications = static_cast<int>(ranks.size());
  const auto tails = tails_of(replications, places);
  double least = 1;
  std::size_t count = 0;
  for (int rank = 0; rank + 1 < places; ++rank) {
    count += std::ranges::count(ranks, rank);
    least = std::min(least, tails[rank][count]);
  }
  // Bonferroni's bound takes over where the recursion has no digits left.
  const double bound = 2 * places * least;
  return bound < 1e-8 ? bound : chance_of_leaving(band_above(tails, least), replications);
}

}  // namespace bridgefit::validation
