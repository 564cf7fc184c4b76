#pragma once

#include <optional>

#include "engines/bridge/joint/zigzag.hpp"
#include "engines/bridge/warmup.hpp"

namespace bridgefit {

// Schedules the sweeps of a Gibbs sampler, and records its draws.
class BridgeKernel final : public Kernel {
 public:
  BridgeKernel(const BridgeEngine& engine, std::size_t chain);

  void advance() override;
  int warmup_sweeps() const override { return warmup_.sweeps(); }
  void list_fields(Archive& field) override;

 private:
  void begin_sampling();
  void note_levels();
  void sweep();
  void keep_draw();
  NutsInfo scheduled_sweep(std::size_t index);
  void measure();

  int index_;
  Gibbs chain_;
  Warmup warmup_;
  std::optional<JointZigZag> joint_;  // takes the place of Gibbs sweeps after warm-up
  // Of the draw that is under way.
  int sweeps_ = 0;
  bool divergent_ = false;
  std::optional<Imputer> imputer_;
};

}  // namespace bridgefit
