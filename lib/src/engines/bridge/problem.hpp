#pragma once

#include <map>
#include <memory>
#include <vector>

#include "bridgefit/fit.hpp"
#include "engine/modes.hpp"
#include "engines/bridge/imputation.hpp"
#include "engines/bridge/likelihood.hpp"
#include "engines/bridge/segments/levels.hpp"
#include "engines/bridge/segments/step_error.hpp"

namespace bridgefit {

struct JointPlan;

// The model made to suit the data: its range, its priors, and where the posterior roughly is.
struct Preparation {
  Sde sde;
  ParameterSpace space;
  std::vector<Mode> modes;
  std::map<std::size_t, double> init;
};

// All that the chains of one fit share. Nothing in it changes once it is made.
struct Problem {
  // The data must outlive the object. `tabulate` is as in Anchor. Throws InputError or Cancelled.
  Problem(const Data& data, const FitOptions& given, bool tabulate = false, Monitor caller = {});

  SamplingOptions settings;  // with the seed and the warm-up filled in
  FitOptions options;        // as given, with the seed
  Monitor monitor;
  Segments segments;
  Preparation prepared;
  Action action;
  LikelihoodPlan likelihood;
  PairProgram roughness;
  PairProgram touches;
  StepError step_error;
  ImputationPlan imputation;
  std::shared_ptr<const JointPlan> joint;  // for the joint Zig-Zag only

  const ParameterSpace& space() const { return prepared.space; }
};

// Throws InputError, which names the option.
void check_within(const char* option, int value, int least, int most);

// For a run that fits nothing: checks the options' ranges, and fills in the seed. Throws InputError.
SamplingOptions settled(SamplingOptions options);

}  // namespace bridgefit
