#pragma once

#include "engine/predictive.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// From the transition law between exact observations. The result must outlive the object.
std::unique_ptr<Predictive> bridge_predictive(FittedModel model, const FitResult& result, Monitor monitor);

}  // namespace bridgefit
