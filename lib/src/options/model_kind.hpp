#pragma once

#include "bridgefit/model.hpp"
#include "engine/fitted_model.hpp"

namespace bridgefit {

// Whether a reader of format version 1 would take it for another model.
inline bool needs_format_2(const ModelOptions& options, const ModelDescription& model) {
  return !is_fitted_by_bridges(model) || !options.equations.empty() || !options.noise.empty() ||
         !options.vary.empty() || !options.lets.empty();
}

}  // namespace bridgefit
