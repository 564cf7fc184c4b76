#pragma once

#include "engine/engine.hpp"

namespace bridgefit {

// With `samples_bridges`, a model that has a Lamperti form takes no other route, as in a run that began so.
// The engine that suits the model. The data must outlive it. Throws InputError or Cancelled.
std::unique_ptr<Engine> make_engine(const Data& data, const FitOptions& options, const Callbacks& callbacks,
                                    bool samples_bridges = false);

// For a result whose engine is gone, and which must outlive the object. Throws InputError.
std::unique_ptr<Predictive> predictive_of(const FitResult& result, const Monitor& monitor = {});

}  // namespace bridgefit
