#include "services/exact_transitions.hpp"

#include <algorithm>

#include "engines/bridge/transition/transitions.hpp"
#include "engines/hidden/engine.hpp"
#include "engines/hidden/path_values.hpp"
#include "engines/transitions/engine.hpp"
#include "engines/transitions/predictive.hpp"
#include "formula/derivative.hpp"
#include "paths/reach.hpp"

namespace bridgefit {
namespace {

// In relaxation times. Up to this, a bridge needs few cells and tells little of the parameters.
constexpr double kLongestEasyGap = 3;
// In sd of the quasi-posterior.
constexpr double kPosteriorReach = 3;

// Each touch of an end puts an error of order one into the log likelihood of a grid.
constexpr double kMostTouches = 0.02;

// The peaks, and points far out on each of their axes.
std::vector<std::vector<double>> likely_parameters(const Preparation& prepared) {
  std::vector<std::vector<double>> all;
  for (const Mode& mode : prepared.modes) {
    all.push_back(prepared.space.constrained(mode.centre));
    const Matrix covariance = mode.basis * transposed(mode.basis);
    for (std::size_t axis = 0; axis < 2 * mode.centre.size(); ++axis) {
      std::vector<double> point = mode.centre;
      const double length = (axis % 2 == 0 ? 1 : -1) * kPosteriorReach / std::sqrt(covariance(axis / 2, axis / 2));
      for (std::size_t i = 0; i < point.size(); ++i) point[i] += length * covariance(i, axis / 2);
      all.push_back(prepared.space.constrained(point));
    }
  }
  return all;
}

bool reaches_long_gaps(const Preparation& prepared, double longest, const StateSpace& model, const Dynamics& dynamics) {
  std::vector<Expr> slopes;
  for (std::size_t state = 0; state < model.states.size(); ++state)
    slopes.push_back(derivative(dynamics.drift[state], dynamics.coordinates[state]));
  const ScalarProgram rates(model.parameters, slopes);
  return std::ranges::any_of(likely_parameters(prepared), [&](const std::vector<double>& parameters) {
    return std::ranges::any_of(rates(parameters),
                               [&](double rate) { return std::abs(rate) * longest > kLongestEasyGap; });
  });
}

// Kalman's filter, for normal transitions.
class NormalTransitions final : public HiddenEngine {
 public:
  NormalTransitions(StateSpace stated, const Preparation& prepared, const Data& data, const FitOptions& given,
                    Monitor caller)
      : HiddenEngine(std::move(stated), data, given, std::move(caller)),
        confined_(prepared.confined),
        quasi_peak_(prepared.modes.front()) {
    setup.model.description = prepared.sde.description;
    setup.space = prepared.space;
    settings.action = kExactAction;
    keeps_states = false;
    needs_newer_reader = true;
    Panel head = setup.panel.head(kSketchedSegments);
    head.series.resize(std::min(head.series.size(), kSketchedSeries));
    if (!options.sketch || head.rows() == head.series.size()) return;
    Latents latents(*setup.programs, std::make_shared<Timeline>(*setup.programs, head, drawing_steps(head, {})));
    sketching = {std::move(head), std::move(latents)};
  }

  const Mode& informed_mode() const override { return quasi_peak_; }

  void conclude(const std::vector<const ChainRecord*>& /*chains*/, FitResult& result) const override {
    result.model.engine = "bridges";
  }

  std::unique_ptr<Predictive> predictive(const FitResult& result) const override {
    return exact_state_predictive(fitted_model(confined_, result), result, monitor);
  }

 private:
  Sde confined_;
  Mode quasi_peak_;
};

// Null unless the model is linear in a chart, and its gaps are long.
std::unique_ptr<Engine> with_normal_transitions(const Preparation& prepared, const Data& data,
                                                const FitOptions& options, const Monitor& monitor) {
  const auto is_empty = [](const Series& series) { return series.times.empty(); };
  if (std::ranges::any_of(data.series, is_empty) || prepared.sde.states.size() > kMostHiddenStates) return nullptr;
  StateSpace model = state_space_of(prepared.confined);
  const ReferencePoint reference = reference_of(Segments(data));
  const Dynamics dynamics =
      dynamics_of(model, std::vector<std::optional<Interval>>(reference.hull.begin(), reference.hull.end()));
  if (!dynamics.is_linear || !reaches_long_gaps(prepared, reference.longest_duration, model, dynamics)) return nullptr;
  model.description.observed =
      data.value_columns.size() == model.states.size() ? data.value_columns : model.description.states;
  for (std::size_t i = 0; i < model.names.size(); ++i)
    model.priors.push_back(model.names[i] + " ~ " + prepared.space.text(i, model.names));
  return std::make_unique<NormalTransitions>(std::move(model), prepared, data, options, monitor);
}

}  // namespace

std::unique_ptr<Engine> with_exact_transitions(const Preparation& prepared, const Data& data, const FitOptions& options,
                                               const Monitor& monitor) {
  const bool has_grid_options = asks_for_grid(options.sampling);
  if (!is_exact_by_force(prepared.sde, options.sampling, has_grid_options)) {
    if (has_grid_options) return nullptr;
    if (std::unique_ptr<Engine> normal = with_normal_transitions(prepared, data, options, monitor)) return normal;
    if (prepared.sde.states.size() > 1) return nullptr;
    const Reach reach = reach_of(prepared.confined, Segments(data), likely_parameters(prepared));
    if (reach.touches <= kMostTouches && reach.relaxations <= kLongestEasyGap) return nullptr;
  }
  return std::make_unique<TransitionEngine>(prepared, data, options, monitor);
}

std::unique_ptr<Predictive> exact_state_predictive(FittedModel model, const FitResult& result, const Monitor& monitor) {
  if (result.settings.action == kExactAction && model.sde.states.size() == 1)
    return exact_predictive(model.sde, result.data, monitor);
  return bridge_predictive(std::move(model), result, monitor);
}

}  // namespace bridgefit
