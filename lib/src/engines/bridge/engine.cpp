#include "engines/bridge/engine.hpp"

#include "engine/profile.hpp"
#include "engines/bridge/joint/plan.hpp"
#include "engines/bridge/kernel.hpp"
#include "engines/bridge/memory_need.hpp"
#include "engines/bridge/transition/transitions.hpp"
#include "sampler/names.hpp"

namespace bridgefit {
namespace {

constexpr int kDefaultWarmup = 300;

ReferencePoint reference_at_mode(const Segments& segments, const Preparation& prepared, bool tabulate) {
  ReferencePoint reference = reference_of(segments);
  reference.tabulate = tabulate;
  reference.parameters = prepared.space.constrained(prepared.modes.front().centre);
  return reference;
}

}  // namespace

BridgeEngine::BridgeEngine(const Data& data, const FitOptions& given, bool tabulate, Monitor caller,
                           std::optional<Preparation> ready)
    : Engine(data, given, kDefaultWarmup, std::move(caller)),
      prepared(ready ? std::move(*ready) : prepare(make_sde(options.model), segments, options, monitor)),
      action(prepared.sde, reference_at_mode(segments, prepared, tabulate), action_named(settings.action)),
      likelihood(action, segments),
      grid(action, settings.level.has_value()),
      imputation(action, options, settings) {
  if (settings.sampler == kJointSampler) joint = std::make_shared<JointPlan>(*this);
  const QuasiLikelihood quasi(prepared.confined, segments, monitor);
  const std::function log_likelihood = [&](std::span<const double> parameters) { return quasi.value(parameters, {}); };
  // Long strides are safe only where the levels follow them, and a new level's coefficients are drawn at once.
  const bool straightens = settings.sampler == "auto" && !settings.level;
  for (const Mode& mode : prepared.modes) {
    warps.push_back(straightens ? straightening(mode, prepared.space, posterior_of(log_likelihood, prepared.space))
                                : Warp());
    needs_newer_reader |= !warps.back().is_identity();
  }
}

void BridgeEngine::conclude(const std::vector<const ChainRecord*>& chains, FitResult& result) const {
  std::vector<const BiasEstimate*> biases;
  biases.reserve(chains.size());
  for (const ChainRecord* chain : chains) biases.push_back(&chain->bias);
  result.discretisation.estimated_bias_sd = BiasEstimate::shift(biases).size;
  result.model.engine = "bridges";
}

void BridgeEngine::require_memory(bool saved) const { require_fit_memory(*this, saved); }

std::unique_ptr<Kernel> BridgeEngine::kernel(std::size_t chain) const {
  return std::make_unique<BridgeKernel>(*this, chain);
}

std::unique_ptr<Predictive> BridgeEngine::predictive(const FitResult& result) const {
  return bridge_predictive(fitted_model(prepared.confined, result), result, monitor);
}

}  // namespace bridgefit
