#pragma once

#include <optional>
#include <vector>

#include "inference/warmup.hpp"

namespace bridgefit {

// What a chain has found so far.
struct ChainRecord {
  std::vector<std::vector<double>> draws;  // [parameter][draw]
  std::vector<DrawStatistics> statistics;
  BiasEstimate bias;
  ImputationRecord imputed;
  std::vector<double> touches;  // of a boundary, for each segment: the sum over the looks
  int looks = 0;
  int sweeps_per_draw = 1;
  std::size_t cells = 0;
  int max_level = 0;
};

// One chain, from its start through warm-up to its last draw.
class ChainRun {
 public:
  ChainRun(const Problem& problem, std::size_t chain);

  bool warming_up() const { return !warmup_.done(); }
  bool done() const { return !warming_up() && std::ssize(record_.statistics) >= chain_.problem().settings.draws; }
  // One sweep of warm-up, or one draw.
  void advance();

  const Gibbs& chain() const { return chain_; }
  const ChainRecord& record() const { return record_; }

 private:
  void begin_sampling();
  void note_levels();
  void draw();
  void look();

  int index_;
  Gibbs chain_;
  Warmup warmup_;
  ChainRecord record_;
  std::optional<Imputer> imputer_;
};

}  // namespace bridgefit
