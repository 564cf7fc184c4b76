#pragma once

#include <optional>

#include "engines/bridge/transition/sampled.hpp"

namespace bridgefit {

// Each observation's normal score, given the one before: [state][segment]. NaN where it cannot be computed.
std::vector<std::vector<double>> transition_scores(const TransitionLaw& law, std::span<const double> parameters);

// The log density of each observation given the one before, on the user's scale, at many sets of parameters.
class TransitionDensities {
 public:
  // `draws` is [draw][parameter]. The law, whose reference point is their centre, must outlive the object.
  TransitionDensities(const TransitionLaw& law, std::vector<std::vector<double>> draws);

  // [segment][draw]. A segment's values do not depend on the others that are asked for. May run on several threads at
  // once. Not finite where one cannot be computed.
  std::vector<std::vector<double>> operator()(std::size_t first_segment, std::size_t count) const;

 private:
  PerLane log_densities(const BoundLaw& law, Transitions& segments, LikeliestPaths& paths, bool careful) const;
  std::vector<std::size_t> cells_needed(const std::vector<std::uint32_t>& members) const;

  const TransitionLaw& law_;
  std::vector<std::vector<double>> draws_;
  std::vector<std::vector<double>> probes_;  // the centre, and draws far out in each parameter
  std::optional<SampledDensities> sampled_;
};

// From the transition law between exact observations. The result must outlive the object.
std::unique_ptr<Predictive> bridge_predictive(FittedModel model, const FitResult& result, Monitor monitor);

}  // namespace bridgefit
