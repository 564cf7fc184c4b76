#include "engines/bridge/engine.hpp"

#include "engine/default_priors.hpp"
#include "engines/bridge/joint/plan.hpp"
#include "engines/bridge/kernel.hpp"
#include "engines/bridge/memory_need.hpp"
#include "engines/bridge/transition/transitions.hpp"
#include "sampler/names.hpp"

namespace bridgefit {
namespace {

constexpr int kDefaultWarmup = 300;

Preparation prepare(const Segments& segments, const FitOptions& options, const Monitor& monitor) {
  Preparation prepared{make_sde(options.model)};
  Sde& sde = prepared.sde;
  if (sde.parameters.empty()) {
    throw InputError("every parameter is fixed, so there is nothing to fit", "leave at least one parameter free");
  }
  std::vector<ParameterPrior> priors = given_priors(sde, options.priors);
  confine_to_data(sde, segments.data());

  prepared.confined = sde.cloned();
  const Scales scales = scales_of(segments);
  if (sde.builtin != nullptr) add_builtin_priors(sde, scales, priors);
  add_role_priors(sde, segments.data(), priors);
  prepared.init = initial_values(sde, priors, options.init);
  prepared.space = ParameterSpace(priors);
  prepared.modes = ModeSearch(sde, segments, scales, monitor).find(prepared.space, prepared.init);
  describe_priors(sde, prepared.space);
  return prepared;
}

ReferencePoint reference_at_mode(const Segments& segments, const Preparation& prepared, bool tabulate) {
  ReferencePoint reference = reference_of(segments);
  reference.tabulate = tabulate;
  reference.parameters = prepared.space.constrained(prepared.modes.front().centre);
  return reference;
}

}  // namespace

BridgeEngine::BridgeEngine(const Data& data, const FitOptions& given, bool tabulate, Monitor caller)
    : Engine(data, given, kDefaultWarmup, std::move(caller)),
      prepared(prepare(segments, options, monitor)),
      action(prepared.sde, reference_at_mode(segments, prepared, tabulate), action_named(settings.action)),
      likelihood(action, segments),
      grid(action, settings.level.has_value()),
      imputation(action, options, settings) {
  if (settings.sampler == kJointSampler) joint = std::make_shared<JointPlan>(*this);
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
