#pragma once

#include <memory>

#include "engine/predictive.hpp"
#include "support/monitor.hpp"

namespace bridgefit {

// By Kalman's filter where a series is linear and normal given its own parameters, and otherwise by particle filters.
// The result must outlive the object. Throws InputError.
std::unique_ptr<Predictive> hidden_predictive(const FitResult& result, Monitor monitor);

}  // namespace bridgefit
