#pragma once

#include <cstdint>
#include <numbers>
#include <optional>
#include <vector>

#include "engines/bridge/joint/zigzag.hpp"
#include "engines/bridge/parameter_step.hpp"
#include "engines/bridge/problem.hpp"

namespace bridgefit {

struct SweepInfo {
  SamplerCounts bridges;
  NutsInfo parameters;
};

struct Overrelaxation {
  double angle = 0.9 * std::numbers::pi;
  bool new_bridges = true;
  bool by_surrogate = false;
};

// The state of one chain, and the Gibbs sweep over it. Make and use it within one arena.
class Gibbs {
 public:
  // Starts near one of the problem's modes, apart from the other chains. The problem must outlive the object.
  Gibbs(const Problem& problem, std::size_t chain);

  // Does not allocate. Throws RunError. The joint Zig-Zag, if it is the sampler, takes over when adapting ends.
  SweepInfo sweep(bool adapting);
  // A sweep that over-relaxes the parameters. Use it between plain ones.
  SweepInfo overrelaxed_sweep(const Overrelaxation& how = {});
  // NUTS without new bridges, on the surrogate if the likelihood has one. Call it after a plain sweep.
  NutsInfo cheap_sweep();
  // The two halves of a sweep.
  SamplerCounts update_bridges(bool adapting);
  NutsInfo update_parameters();

  void set_levels(const std::vector<std::uint8_t>& levels);
  // Whenever a parameter goes beyond all its values so far, checks that the levels still hold, and otherwise refines
  // them. True if it did. Such records soon become rare, so the levels settle.
  bool guard_levels();
  void set_parameters(std::span<const double> parameters);
  // Of other parameters, given the present coefficients.
  double log_likelihood(std::span<const double> parameters);
  void list_fields(Archive& field);

  const Problem& problem() const { return problem_; }
  const Paths& paths() const { return paths_; }
  const Likelihood& likelihood() const { return likelihood_; }
  ParameterStep& parameter_step() { return parameter_step_; }
  std::span<const double> parameters() const { return parameter_step_.parameters(); }

 private:
  Gibbs(const Problem& problem, const Mode& mode, StreamKey key, std::vector<double> start);
  SweepInfo sweep_jointly();
  void prepare_parameters(bool by_surrogate);
  NutsInfo finish_parameters(const NutsInfo& info);
  StreamKey next_stream() { return key_.child(++updates_); }

  const Problem& problem_;
  StreamKey key_;
  std::uint64_t updates_ = 0;
  std::optional<double> log_density_;  // where it is known
  // These spare work, and change no draw.
  bool taken_ = false;             // whether the likelihood has the present coefficients
  bool tilted_ = false;            // and the surrogate their tilt
  std::vector<Interval> visited_;  // by each parameter, as guard_levels() has seen it
  Paths paths_;
  Likelihood likelihood_;
  ParameterStep parameter_step_;
  std::optional<JointZigZag> joint_;
};

}  // namespace bridgefit
