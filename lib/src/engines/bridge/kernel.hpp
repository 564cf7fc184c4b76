#pragma once

#include <optional>

#include "engine/chain_record.hpp"
#include "engines/bridge/warmup.hpp"

namespace bridgefit {

// One chain, from its start through warm-up to its last draw.
class ChainRun {
 public:
  ChainRun(const Problem& problem, std::size_t chain);

  bool warming_up() const { return !warmup_.done(); }
  bool done() const { return !warming_up() && std::ssize(record_.statistics) >= chain_.problem().settings.draws; }
  // One sweep. Once it has thrown, the record still holds the draws so far, but the chain cannot go on.
  void advance();
  // The sweeps of warm-up and the draws: those done, and all.
  std::size_t steps() const { return warmup_.sweeps() + record_.statistics.size(); }
  static std::size_t total_steps(const SamplingOptions& settings) {
    return static_cast<std::size_t>(*settings.warmup) + settings.draws;
  }

  const Gibbs& chain() const { return chain_; }
  const ChainRecord& record() const { return record_; }

  // The whole state. A new chain that reads it goes on as this one would, also if its problem asks for more draws.
  void list_fields(Archive& field);

 private:
  void begin_sampling();
  void note_levels();
  void sweep();
  void keep_draw();
  NutsInfo scheduled_sweep(std::size_t index);
  void look();

  int index_;
  Gibbs chain_;
  Warmup warmup_;
  ChainRecord record_;
  // Of the draw that is under way.
  int sweeps_ = 0;
  bool divergent_ = false;
  std::optional<Imputer> imputer_;
};

}  // namespace bridgefit
