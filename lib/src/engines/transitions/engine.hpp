#pragma once

#include "engine/engine.hpp"
#include "engine/preparation.hpp"
#include "engines/transitions/posterior.hpp"
#include "sampler/mixture.hpp"

namespace bridgefit {

// The engine for one exactly observed state that needs no paths: it computes each row's transition density.
struct TransitionEngine final : Engine {
  // The data must outlive the object. Throws InputError or Cancelled.
  TransitionEngine(const Preparation& prepared, const Data& data, const FitOptions& given, Monitor caller);

  Sde sde;
  ParameterSpace priors;
  std::vector<Mode> peaks;
  ScalarSde compiled;
  Moves moves;
  double usual_cells = 0;  // several times what a likelihood takes at the peaks
  FittedMixture proposal;

  MarginalPosterior posterior(double refinement = 1) const { return {compiled, moves, priors, monitor, refinement}; }
  // Of its last likelihood, and at least the usual.
  double cells_of(const MarginalPosterior& used) const {
    return std::max(usual_cells, static_cast<double>(used.law().cells()));
  }

  const Model& model() const override { return sde; }
  const ParameterSpace& space() const override { return priors; }
  const std::vector<Mode>& modes() const override { return peaks; }
  void conclude(const std::vector<const ChainRecord*>& chains, FitResult& result) const override;
  void require_memory(bool saved) const override;
  std::unique_ptr<Kernel> kernel(std::size_t chain) const override;
  std::unique_ptr<Predictive> predictive(const FitResult& result) const override;
};

}  // namespace bridgefit
