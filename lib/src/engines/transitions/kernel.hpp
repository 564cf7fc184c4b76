#pragma once

#include "engines/transitions/engine.hpp"

namespace bridgefit {

// Metropolis and Hastings' steps, most of them with independent proposals from the engine's mixture.
class TransitionKernel final : public Kernel {
 public:
  TransitionKernel(const TransitionEngine& engine, std::size_t chain);

  void advance() override;
  int warmup_sweeps() const override { return warmup_sweeps_; }
  void list_fields(Archive& field) override;

 private:
  double log_density_at(const Mixture::Point& point, double most_cells);
  // Gives the chance of acceptance. `log_bias` is what the proposal's density adds to the log ratio.
  double consider(Mixture::Point candidate, double log_bias, Random& random);
  void keep_paths(int draw, const std::vector<double>& parameters);

  const TransitionEngine& engine_;
  int index_;
  StreamKey key_;
  MarginalPosterior posterior_;
  double cells_;  // that the point takes
  std::vector<int> path_draws_;
  std::vector<int> sketched_draws_;
  Mixture::Point point_;  // in the mixture's coordinates
  double log_density_ = -kInfinity;
  int warmup_sweeps_ = 0;
  int sweeps_ = 0;  // of the present draw
};

}  // namespace bridgefit
