#pragma once

#include <map>
#include <memory>
#include <vector>

#include "engine/engine.hpp"
#include "engine/preparation.hpp"
#include "engines/bridge/imputation.hpp"
#include "engines/bridge/likelihood.hpp"
#include "engines/bridge/segments/levels.hpp"
#include "sampler/warp.hpp"

namespace bridgefit {

struct JointPlan;

// The engine that samples a bridge between each two exact observations.
struct BridgeEngine final : Engine {
  // The data must outlive the object. `tabulate` is as in ReferencePoint. Throws InputError or Cancelled.
  BridgeEngine(const Data& data, const FitOptions& given, bool tabulate = false, Monitor caller = {},
               std::optional<Preparation> ready = {});

  Preparation prepared;
  Action action;
  LikelihoodPlan likelihood;
  GridDiagnostics grid;
  ImputationPlan imputation;
  std::vector<Warp> warps;                 // one for each mode
  std::shared_ptr<const JointPlan> joint;  // for the joint Zig-Zag only

  const Model& model() const override { return action.sde; }
  const ParameterSpace& space() const override { return prepared.space; }
  const std::vector<Mode>& modes() const override { return prepared.modes; }
  void conclude(const std::vector<const ChainRecord*>& chains, FitResult& result) const override;
  void require_memory(bool saved) const override;
  std::unique_ptr<Kernel> kernel(std::size_t chain) const override;
  std::unique_ptr<Predictive> predictive(const FitResult& result) const override;
};

}  // namespace bridgefit
