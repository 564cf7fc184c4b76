#include "services/exact_transitions.hpp"

#include <algorithm>

#include "engines/bridge/transition/transitions.hpp"
#include "engines/hidden/engine.hpp"
#include "engines/hidden/path_values.hpp"
#include "formula/derivative.hpp"

namespace bridgefit {
namespace {

// In relaxation times. Up to this, a bridge needs few cells and tells little of the parameters.
constexpr double kLongestEasyGap = 3;
// In sd of the quasi-posterior.
constexpr double kPosteriorReach = 3;

bool reaches_long_gaps(const BridgeEngine& bridges, const StateSpace& model, const Dynamics& dynamics) {
  std::vector<Expr> slopes;
  for (std::size_t state = 0; state < model.states.size(); ++state)
    slopes.push_back(derivative(dynamics.drift[state], dynamics.coordinates[state]));
  const ScalarProgram rates(model.parameters, slopes);
  const double longest = bridges.action.reference.longest_duration;
  for (const Mode& mode : bridges.modes()) {
    for (std::size_t column = 0; column < 2 * mode.centre.size(); ++column) {
      std::vector<double> point = mode.centre;
      for (std::size_t i = 0; i < point.size(); ++i)
        point[i] += (column % 2 == 0 ? 1 : -1) * kPosteriorReach * mode.basis(i, column / 2);
      if (std::ranges::any_of(rates(bridges.space().constrained(point)),
                              [&](double rate) { return std::abs(rate) * longest > kLongestEasyGap; }))
        return true;
    }
  }
  return false;
}

class ExactTransitions final : public HiddenEngine {
 public:
  ExactTransitions(StateSpace stated, const BridgeEngine& bridges)
      : HiddenEngine(std::move(stated), bridges.segments.data(), bridges.options, bridges.monitor),
        confined_(bridges.prepared.confined) {
    setup.model.description = bridges.model().description;
    setup.space = bridges.space();
    keeps_states = false;
    needs_newer_reader = true;
    Panel head = setup.panel.head(kSketchedSegments);
    head.series.resize(std::min(head.series.size(), kSketchedSeries));
    if (!options.sketch || head.rows() == head.series.size()) return;
    Latents latents(*setup.programs, std::make_shared<Timeline>(*setup.programs, head, drawing_steps(head, {})));
    sketching = {std::move(head), std::move(latents)};
  }

  void conclude(const std::vector<const ChainRecord*>& /*chains*/, FitResult& result) const override {
    result.model.engine = "bridges";
  }

  std::unique_ptr<Predictive> predictive(const FitResult& result) const override {
    return bridge_predictive(fitted_model(confined_, result), result, monitor);
  }

 private:
  Sde confined_;
};

}  // namespace

std::unique_ptr<Engine> with_exact_transitions(const BridgeEngine& bridges) {
  const SamplingOptions& settings = bridges.settings;
  const SamplingOptions defaults;
  const Data& data = bridges.segments.data();
  const bool has_empty_series =
      std::ranges::any_of(data.series, [](const Series& series) { return series.times.empty(); });
  if (settings.sampler != defaults.sampler || settings.action != defaults.action || settings.level ||
      has_empty_series || bridges.model().states.size() > kMostHiddenStates)
    return nullptr;
  StateSpace model = state_space_of(bridges.prepared.confined);
  std::vector<std::optional<Interval>> known(bridges.action.reference.hull.begin(),
                                             bridges.action.reference.hull.end());
  const Dynamics dynamics = dynamics_of(model, known);
  if (!dynamics.is_linear || !reaches_long_gaps(bridges, model, dynamics)) return nullptr;
  model.description.observed =
      data.value_columns.size() == model.states.size() ? data.value_columns : model.description.states;
  for (std::size_t i = 0; i < model.names.size(); ++i)
    model.priors.push_back(model.names[i] + " ~ " + bridges.space().text(i, model.names));
  return std::make_unique<ExactTransitions>(std::move(model), bridges);
}

}  // namespace bridgefit
