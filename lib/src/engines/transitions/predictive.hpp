#pragma once

#include <memory>

#include "engine/predictive.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// For one exactly observed state, from its exact transition law.
std::unique_ptr<Predictive> exact_predictive(const Sde& confined, const Data& data, Monitor monitor);

}  // namespace bridgefit
