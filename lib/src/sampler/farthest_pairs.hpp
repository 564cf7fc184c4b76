#pragma once

#include <span>
#include <vector>

namespace bridgefit {

// A reversible step among weighted candidates that goes as far as it can. The two that lie farthest apart exchange all
// the weight that they can, then the next two, and so on. In a Gibbs sweep that over-relaxes, as Neal's (1998) ordered
// step does in one dimension.
class FarthestPairs {
 public:
  // Gives the chance of going from the first candidate to each, and does not allocate again for as many. The positions
  // stand one after another. A log weight that is not finite counts as no weight.
  std::span<const double> chances(std::span<const double> log_weights, std::span<const double> positions);

 private:
  struct Pair {
    double squared_distance;
    std::size_t first;
    std::size_t second;
  };

  std::vector<Pair> pairs_;
  std::vector<double> left_;
  std::vector<double> chances_;
};

}  // namespace bridgefit
