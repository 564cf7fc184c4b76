#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "engines/bridge/engine.hpp"
#include "engines/bridge/parameter_step.hpp"

namespace bridgefit {

// The state of one chain, and the steps of a Gibbs sweep over it. Make and use it within one arena.
class Gibbs {
 public:
  // Starts near one of the engine's modes, apart from the other chains. The engine must outlive the object.
  Gibbs(const BridgeEngine& engine, std::size_t chain);

  // Each step leaves the posterior invariant. None allocates, and each may throw RunError.
  SamplerCounts update_bridges(bool adapting);
  // These three are as in ParameterStep. Use the last two between plain sweeps.
  NutsInfo update_parameters();
  NutsInfo update_parameters_by_surrogate();
  NutsInfo overrelax_parameters(const Overrelaxation& how = {});
  // The plain sweep: update_bridges(), then update_parameters().
  NutsInfo sweep(bool adapting);

  void set_levels(const std::vector<std::uint8_t>& levels);
  // Whenever a parameter goes beyond all its values so far, checks that the levels still hold, and otherwise refines
  // them. True if it did. Such records soon become rare, so the levels settle.
  bool guard_levels();
  void set_parameters(std::span<const double> parameters);
  // For a step from outside, with set_parameters().
  std::span<Batch> batches_to_move();
  StreamKey next_stream() { return key_.child(++updates_); }
  // Of other parameters, given the present coefficients.
  double log_likelihood(std::span<const double> parameters);
  void list_fields(Archive& field);

  const BridgeEngine& engine() const { return engine_; }
  const Paths& paths() const { return paths_; }
  const Likelihood& likelihood() const { return likelihood_; }
  ParameterStep& parameter_step() { return parameter_step_; }
  std::span<const double> parameters() const { return parameter_step_.parameters(); }

 private:
  Gibbs(const BridgeEngine& engine, std::size_t chain, std::vector<double> start);
  NutsInfo finish_parameters(const NutsInfo& info);

  const BridgeEngine& engine_;
  StreamKey key_;
  std::uint64_t updates_ = 0;
  std::optional<double> log_density_;  // where it is known
  std::vector<Interval> visited_;      // by each parameter, as guard_levels() has seen it
  Paths paths_;
  Likelihood likelihood_;
  ParameterStep parameter_step_;
};

}  // namespace bridgefit
