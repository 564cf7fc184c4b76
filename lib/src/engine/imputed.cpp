#include "engine/imputed.hpp"

#include <algorithm>

#include "support/statistics.hpp"

namespace bridgefit {
namespace {

constexpr std::size_t kSketchedPaths = 5;

double quantile_of(std::vector<double>& values, double share) {
  return order_statistic(values, static_cast<std::size_t>(share * static_cast<double>(values.size())));
}

using Sketched = std::vector<const std::vector<std::vector<double>>*>;

void fill_sketch(const Sketched& draws, std::size_t start, PathSketch& sketch) {
  const std::size_t end = start + sketch.times.size();
  const std::size_t shown = std::min(kSketchedPaths, draws.size());
  for (std::size_t path = 0; path < shown; ++path) {
    sketch.paths.push_back(slices(*draws[path * draws.size() / shown], start, end));
  }
  sketch.q5 = sketch.q50 = sketch.q95 = sketch.paths.front();
  std::vector<double> values(draws.size());
  for (std::size_t state = 0; state < sketch.q5.size(); ++state) {
    for (std::size_t time = 0; time < sketch.times.size(); ++time) {
      for (std::size_t draw = 0; draw < draws.size(); ++draw) values[draw] = (*draws[draw])[state][start + time];
      sketch.q50[state][time] = quantile_of(values, 0.5);
      sketch.q5[state][time] = quantile_of(values, 0.0499);
      sketch.q95[state][time] = quantile_of(values, 0.9501);
    }
  }
}

}  // namespace

void ImputationRecord::keep(const std::function<bool(int)>& wants_path, const std::function<bool(int)>& wants_sketch) {
  std::erase_if(paths, [&](const ImputedPath& path) { return !wants_path(path.draw); });
  auto all = std::exchange(sketched, {});
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (wants_sketch(sketched_draws[i])) sketched.push_back(std::move(all[i]));
  }
  std::erase_if(sketched_draws, std::not_fn(wants_sketch));
  if (sketched.empty()) sketches.clear();
}

void add_imputations(const std::vector<const ImputationRecord*>& chains, FitResult& result) {
  Sketched draws;
  for (const ImputationRecord* chain : chains) {
    result.paths.insert(result.paths.end(), chain->paths.begin(), chain->paths.end());
    if (result.sketches.empty()) result.sketches = chain->sketches;
    for (const std::vector<std::vector<double>>& draw : chain->sketched) draws.push_back(&draw);
  }
  // Chains from elsewhere might have sketched other times.
  std::erase_if(draws, [first = draws.empty() ? nullptr : draws.front()](const auto* draw) {
    return draw->front().size() != first->front().size();
  });
  std::size_t start = 0;
  for (PathSketch& sketch : result.sketches) {
    fill_sketch(draws, start, sketch);
    start += sketch.times.size();
  }
}

}  // namespace bridgefit
