#include "engines/bridge/transition/predictive.hpp"

#include "engines/bridge/transition/transitions.hpp"

namespace bridgefit {
namespace {

class BridgePredictive final : public Predictive {
 public:
  BridgePredictive(FittedModel model, const FitResult& result, Monitor monitor)
      : model_(std::move(model)), result_(result), monitor_(std::move(monitor)) {}

  Table scores(std::span<const double> parameters) const override {
    return transition_scores(TransitionLaw(dynamics(), result_, monitor_), parameters);
  }

  Densities densities(Table draws) const override {
    const auto law = std::make_shared<TransitionLaw>(dynamics(), result_, monitor_);
    return [law, at_draws = TransitionDensities(*law, std::move(draws))](std::size_t first, std::size_t count) {
      return at_draws(first, count);
    };
  }

  std::vector<double> last_state(std::size_t series) const override {
    std::vector<double> state;
    for (const std::vector<double>& values : result_.data.series[series].values) state.push_back(values.back());
    return state;
  }

  FittedModel dynamics() const override { return {model_.sde.cloned(), model_.reference}; }

 private:
  FittedModel model_;
  const FitResult& result_;
  Monitor monitor_;
};

}  // namespace

std::unique_ptr<Predictive> bridge_predictive(FittedModel model, const FitResult& result, Monitor monitor) {
  return std::make_unique<BridgePredictive>(std::move(model), result, std::move(monitor));
}

}  // namespace bridgefit
