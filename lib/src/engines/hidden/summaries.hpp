#pragma once

#include "engine/chain_record.hpp"
#include "model/parameter_space.hpp"

namespace bridgefit {

// What the chains' records of the hidden engine add to a result that has the draws, the data and the model.
double bias_of(const std::vector<std::vector<double>>& error_slopes, const ParameterSpace& space,
               const FitResult& result);
void add_states(const std::vector<const ChainRecord*>& chains, FitResult& result);
void add_by_series(const std::vector<const ChainRecord*>& chains, FitResult& result);

}  // namespace bridgefit
