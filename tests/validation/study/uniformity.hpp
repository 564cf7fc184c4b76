#pragma once

#include <vector>

// Whether ranks are uniform, by simultaneous bands on their ECDF (Säilynoja, Bürkner and Vehtari 2022).
namespace bridgefit::validation {

// For each rank, the least and the most replications that may have it or a lower one.
struct Band {
  std::vector<int> lower;
  std::vector<int> upper;
};

// The band that uniform ranks leave somewhere with at most this chance. Ranks run from 0 to `places` - 1.
Band simultaneous_band(int replications, int places, double chance);

// The chance that uniform ranks touch the edge of the widest such band that these touch.
double uniformity_p_value(const std::vector<int>& ranks, int places);

}  // namespace bridgefit::validation
