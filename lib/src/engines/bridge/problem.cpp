#include "engines/bridge/problem.hpp"

#include <fmt/core.h>

#include <random>

#include "engine/default_priors.hpp"
#include "engines/bridge/joint/plan.hpp"
#include "model/range.hpp"
#include "sampler/names.hpp"

namespace bridgefit {
namespace {

constexpr int kDefaultWarmup = 300;

std::map<std::size_t, double> initial_values(const Sde& sde, const std::vector<ParameterPrior>& priors,
                                             const std::map<std::string, double>& given) {
  std::map<std::size_t, double> values;
  for (const auto& [name, value] : given) {
    const std::size_t index = sde.parameter_index(name, "--init");
    if (!priors[index].support.surrounds(value)) {
      throw InputError(
          fmt::format("--init puts {} at {}, but it takes values {}", name, value, describe(priors[index].support)),
          "give a value within its range and its prior's support");
    }
    values[index] = value;
  }
  return values;
}

Preparation prepare(const Segments& segments, const FitOptions& options, const Monitor& monitor) {
  Preparation prepared{make_sde(options.model)};
  Sde& sde = prepared.sde;
  if (sde.parameters.empty()) {
    throw InputError("every parameter is fixed, so there is nothing to fit", "leave at least one parameter free");
  }
  std::vector<ParameterPrior> priors = given_priors(sde, options.priors);
  prepared.init = initial_values(sde, priors, options.init);
  confine_to_data(sde, segments.data());

  const Scales scales = scales_of(segments);
  const ModeSearch search(sde, segments, scales, monitor);
  if (sde.builtin != nullptr) add_builtin_priors(sde, scales, priors);
  prepared.space = ParameterSpace(priors);
  prepared.modes = search.find(prepared.space, prepared.init);
  if (!prepared.space.is_proper()) {
    std::vector<std::vector<double>> starts;
    for (const Mode& mode : prepared.modes) starts.push_back(prepared.space.constrained(mode.centre));
    add_fitted_priors(sde, scales, segments.size(), prepared.modes.front(), priors);
    prepared.init = initial_values(sde, priors, options.init);
    prepared.space = ParameterSpace(priors);
    prepared.modes = search.polish(prepared.space, starts);
    if (prepared.modes.empty()) prepared.modes = search.find(prepared.space, prepared.init);
  }
  for (ParameterDescription& parameter : sde.description.parameters) {
    if (sde.description.fixed.contains(parameter.name)) continue;
    parameter.prior = prepared.space.text(sde.parameter_index(parameter.name, "the report"), sde.names);
  }
  return prepared;
}

Anchor anchor_at_mode(const Segments& segments, const Preparation& prepared, bool tabulate) {
  Anchor anchor = anchor_of(segments);
  anchor.tabulate = tabulate;
  anchor.parameters = prepared.space.constrained(prepared.modes.front().centre);
  return anchor;
}

SamplingOptions checked(SamplingOptions options) {
  check_within("--chains", options.chains, 1, 1000);
  check_within("--draws", options.draws, 1, 100'000'000);
  check_within("--warmup", options.warmup.value_or(0), 0, 100'000'000);
  check_within("--sweeps", options.sweeps.value_or(1), 1, 10'000);
  check_within("--threads", options.threads, 0, 4096);
  check_within("--level", options.level.value_or(0), 0, kHighestLevel);
  action_named(options.action);
  make_sampler(sampler_settings(options), kGroup);
  // Short enough to retype, and to survive a JSON reader that knows only doubles.
  if (!options.seed) options.seed = std::random_device()() % 1'000'000'000U;
  return options;
}

SamplingOptions settled_for_fit(SamplingOptions options) {
  if (!options.warmup) options.warmup = kDefaultWarmup;
  return checked(std::move(options));
}

}  // namespace

void check_within(const char* option, int value, int least, int most) {
  if (value >= least && value <= most) return;
  throw InputError(fmt::format("{} is {}", option, value),
                   fmt::format("give a whole number from {} to {}", least, most));
}

SamplingOptions settled(SamplingOptions options) {
  refuse_joint(options.sampler);
  return checked(std::move(options));
}

Problem::Problem(const Data& data, const FitOptions& given, bool tabulate, Monitor caller)
    : settings(settled_for_fit(given.sampling)),
      options(given),
      monitor(std::move(caller)),
      segments(data),
      prepared(prepare(segments, options, monitor)),
      action(prepared.sde, anchor_at_mode(segments, prepared, tabulate), action_named(settings.action)),
      likelihood(action, segments),
      roughness(roughness_program(action)),
      touches(touches_program(action)),
      step_error(action, settings.level.has_value()),
      imputation(action, options, settings) {
  options.sampling.seed = settings.seed;
  if (settings.sampler == kJointSampler) joint = std::make_shared<JointPlan>(*this);
}

}  // namespace bridgefit
