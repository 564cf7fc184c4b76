#include "services/engines.hpp"

#include "engines/bridge/engine.hpp"
#include "engines/bridge/transition/transitions.hpp"

namespace bridgefit {

std::unique_ptr<Engine> make_engine(const Data& data, const FitOptions& options, const Callbacks& callbacks) {
  return std::make_unique<BridgeEngine>(data, options, false, Monitor(callbacks));
}

std::unique_ptr<Predictive> predictive_of(const FitResult& result, const Monitor& monitor) {
  return bridge_predictive(fitted_model(result), result, monitor);
}

}  // namespace bridgefit
