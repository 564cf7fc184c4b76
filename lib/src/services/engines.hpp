#pragma once

#include "engine/engine.hpp"

namespace bridgefit {

// The engine that suits the model. The data must outlive it. Throws InputError or Cancelled.
std::unique_ptr<Engine> make_engine(const Data& data, const FitOptions& options, const Callbacks& callbacks);

// For a result whose engine is gone, and which must outlive the object. Throws InputError.
std::unique_ptr<Predictive> predictive_of(const FitResult& result, const Monitor& monitor = {});

}  // namespace bridgefit
