#include "engine/preparation.hpp"

#include "engine/default_priors.hpp"

namespace bridgefit {

Preparation prepare(Sde model, const Segments& segments, const FitOptions& options, const Monitor& monitor) {
  Preparation prepared{std::move(model)};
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

}  // namespace bridgefit
