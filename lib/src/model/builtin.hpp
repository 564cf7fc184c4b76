#pragma once

#include <string_view>
#include <vector>

#include "bridgefit/model.hpp"

namespace bridgefit {

struct BuiltinParameter {
  std::string_view name;
  std::string_view unit;
  bool positive;
  std::string_view prior;  // its arguments are formulas in the scales of prior_scales_legend()
};

struct BuiltinModel {
  std::string_view name;
  std::string_view alias;
  std::string_view drift;
  std::string_view diffusion;
  bool positive;  // whether the state is
  std::vector<BuiltinParameter> parameters;
};

// Throws InputError.
const BuiltinModel& builtin_model(std::string_view name);
ModelDescription describe(const BuiltinModel& model);

}  // namespace bridgefit
