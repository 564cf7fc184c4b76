#pragma once

#include <vector>

#include "engine/observations.hpp"
#include "engine/roles.hpp"
#include "model/parameter_space.hpp"

namespace bridgefit {

// The values of --init by parameter. Throws InputError if one lies outside its prior's support.
std::map<std::size_t, double> initial_values(const Model& model, const std::vector<ParameterPrior>& priors,
                                             const std::map<std::string, double>& given);

// Each replaces the flat priors by proper, weak ones.

// From the built-in model's table.
void add_builtin_priors(const Sde& sde, const Scales& scales, std::vector<ParameterPrior>& priors);
// From the parameters' roles.
void add_role_priors(const Model& model, const std::vector<Role>& roles, std::vector<ParameterPrior>& priors);

// The same for a confined model, whose states are the data.
void add_role_priors(const Sde& sde, const Data& data, std::vector<ParameterPrior>& priors);

// Writes each free parameter's prior into the model's description.
void describe_priors(Model& model, const ParameterSpace& space);

// A weak law for the start of a state in that role and range.
Prior weak_start(const Role& role, Interval range);

}  // namespace bridgefit
