#pragma once

#include "bridgefit/model.hpp"

namespace bridgefit {

// Such a fit has a drift or a potential and a diffusion, and a full column of values for each state.
// The engine is named only in a result.
inline bool is_fitted_by_bridges(const ModelDescription& model) {
  return model.engine.empty() ? model.observed.empty() : model.engine == "bridges";
}

// Whether a reader of format version 1 would take it for another model.
inline bool needs_format_2(const ModelOptions& options, const ModelDescription& model) {
  return !is_fitted_by_bridges(model) || !options.equations.empty() || !options.noise.empty() ||
         !options.vary.empty() || !options.lets.empty();
}

}  // namespace bridgefit
