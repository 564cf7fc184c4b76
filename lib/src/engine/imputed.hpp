#pragma once

#include <functional>

#include "bridgefit/fit.hpp"

namespace bridgefit {

// These keep the sketches' cost the same for any data.
inline constexpr int kSketchedDraws = 200;
inline constexpr std::size_t kSketchedSeries = 8;
inline constexpr std::size_t kSketchedSegments = 1024;

// The paths that one chain has kept.
struct ImputationRecord {
  std::vector<ImputedPath> paths;
  std::vector<PathSketch> sketches;                        // their series and times alone
  std::vector<std::vector<std::vector<double>>> sketched;  // [draw][state][time], sketch after sketch
  std::vector<int> sketched_draws;

  // Drops the paths and the sketches of the draws that are not wanted.
  void keep(const std::function<bool(int)>& wants_path, const std::function<bool(int)>& wants_sketch);
};

// Of each state, the values from one index up to another.
template <class Values>
std::vector<std::vector<double>> slices(const std::vector<Values>& states, std::size_t from, std::size_t to) {
  std::vector<std::vector<double>> result;
  result.reserve(states.size());
  for (const Values& values : states) result.emplace_back(values.data() + from, values.data() + to);
  return result;
}

// Fills in the result's paths and sketches.
void add_imputations(const std::vector<const ImputationRecord*>& chains, FitResult& result);

}  // namespace bridgefit
