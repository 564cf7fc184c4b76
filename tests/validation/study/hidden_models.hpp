#pragma once

#include "validation/study/models.hpp"

// Models with noise or hidden states, as equations and again as plain functions.
namespace bridgefit::validation {

// Its one observed column is y, and its one input, if any, is u. The functions take the shared parameters, and after
// them the series' own.
struct HiddenModel {
  std::string name;
  std::string equations;  // without the priors
  std::vector<Parameter> parameters;
  double gap;  // the mean time between rows
  State (*start)(const Values&, Random&);
  State (*drift)(const Values&, State, double input);
  State (*diffusion)(const Values&, State);  // each state has a noise of its own
  double (*observe)(const Values&, State, Random&);
  Values (*vary)(const Values&, Random&) = nullptr;  // a model with this has an input too
  std::size_t series = 1;
  std::size_t rows = 40;

  // With the priors, one chain and one thread.
  FitOptions options() const;
};

const std::vector<HiddenModel>& hidden_models();
// Throws InputError.
const HiddenModel& hidden_model_named(const std::string& name);

struct HiddenSimulation {
  Data data;
  Values states;  // the first state at each row of the first series
  Values own;     // that series' varying parameters
};

// Gaps are uniform from half to one and a half times the model's, and each takes 1024 Euler steps.
HiddenSimulation simulate_finely(const HiddenModel& model, const Values& shared, Random& random);

}  // namespace bridgefit::validation
