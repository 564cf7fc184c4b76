#pragma once

#include "engines/hidden/warmup.hpp"

namespace bridgefit {

// Runs a chain of the hidden engine, and records its draws, states and errors.
class HiddenKernel final : public Kernel {
 public:
  HiddenKernel(const HiddenEngine& engine, std::size_t chain);

  void advance() override;
  int warmup_sweeps() const override { return warmup_.steps(); }
  void list_fields(Archive& field) override;

 private:
  void note_tuning();
  void keep_hidden(std::size_t draw);
  void keep_paths(int draw);

  int index_;
  StreamKey key_;  // of what is only recorded, so that it changes no draw
  HiddenChain chain_;
  HiddenWarmup warmup_;
  std::vector<int> path_draws_;
  std::vector<int> sketched_draws_;
  // Of the draw that is under way.
  int sweeps_ = 0;
  bool divergent_ = false;
};

}  // namespace bridgefit
