#pragma once

#include "engine/engine.hpp"
#include "engines/hidden/start.hpp"

namespace bridgefit {

// The engine for measurement noise, hidden states and any drift and diffusion. A linear normal model gets its exact
// likelihood from Kalman's filter. Any other samples the innovations of guided paths.
class HiddenEngine : public Engine {
 public:
  // The data must outlive the object. Throws InputError or Cancelled.
  HiddenEngine(StateSpace stated, const Data& data, const FitOptions& given, Monitor caller = {});

  const Model& model() const override { return setup.model; }
  const ParameterSpace& space() const override { return setup.space; }
  const std::vector<Mode>& modes() const override { return starts.modes; }
  void require_memory(bool saved) const override;
  std::unique_ptr<Kernel> kernel(std::size_t chain) const override;
  void conclude(const std::vector<const ChainRecord*>& chains, FitResult& result) const override;
  std::unique_ptr<Predictive> predictive(const FitResult& result) const override;

  // Before a chain takes that grid. Throws RunError.
  void require_grid_memory(const std::vector<std::uint32_t>& steps) const;
  // The room of a chain's ThinnedDraws.
  std::size_t kept_state_draws() const;
  std::size_t kept_series_draws() const;

  Setup setup;
  Starts starts;
  // Where the states are the data, so that a part of them can be drawn by itself.
  struct Sketching {
    Panel panel;
    Latents latents;
  };
  std::optional<Sketching> sketching;

 private:
  double chain_bytes(const std::vector<std::uint32_t>& steps) const;
};

}  // namespace bridgefit
