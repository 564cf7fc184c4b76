#pragma once

#include <string>
#include <vector>

#include "model/chart.hpp"

namespace bridgefit {

// A value for each state, and the option that gave it.
struct NamedPoint {
  std::string option;
  std::vector<double> values;
};

// These throw InputError.
void check_all_fixed(const Model& model);
void check_shape(const Model& model, const NamedPoint& point);

struct FixedModel {
  Sde sde;
  ReferencePoint reference;  // without its duration
};

// A model with no free parameter, confined around points that lie in its range. Throws InputError.
FixedModel fixed_model(const ModelOptions& options, const std::vector<NamedPoint>& points);

}  // namespace bridgefit
