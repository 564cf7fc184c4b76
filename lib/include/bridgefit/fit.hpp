#pragma once

#include <map>
#include <string>
#include <vector>

#include "bridgefit/data.hpp"
#include "bridgefit/error.hpp"
#include "bridgefit/imputed.hpp"
#include "bridgefit/model.hpp"
#include "bridgefit/residuals.hpp"
#include "bridgefit/sampling.hpp"

namespace bridgefit {

struct FitOptions {
  ModelOptions model;
  std::vector<std::string> priors;  // such as "kappa ~ lognormal(0, 1)"
  std::map<std::string, double> init;
  SamplingOptions sampling;
  int paths = 0;       // how many imputed paths to keep, spread over the chains and draws
  bool sketch = true;  // whether to make FitResult::sketches
};

// What the parameter step did for one draw, under Stan's meanings.
struct DrawStatistics {
  double log_density = 0;  // of the parameters and the path's coefficients, up to a constant
  double accept_stat = 0;
  double step_size = 0;
  int tree_depth = 0;
  int leapfrog_steps = 0;
  bool divergent = false;
  double energy = 0;
};

struct ParameterResult {
  std::string name;
  Summary summary;
  std::vector<std::vector<double>> draws;  // [chain][draw]
};

// One state at each row of one series, given all the data.
struct StateResult {
  std::vector<double> mean;
  std::vector<double> sd;
  std::vector<double> q5;
  std::vector<double> q50;
  std::vector<double> q95;
  // At the last row, where forecasts start: each chain's draws 0, FitResult::last_state_thin and so on.
  std::vector<double> last_draws;
};

// Another fit that is worth a try, for a cause that a warning or a note names.
struct Advice {
  std::string cause;  // such as "measurement noise"
  // The program's options that change, by name. One without a value is left out.
  std::map<std::string, std::vector<std::string>> options;
};

struct FitResult {
  ModelDescription model;
  Data data;
  SamplingOptions settings;                             // with the seed and the warm-up that were used
  std::vector<ParameterResult> parameters;              // the free ones
  std::vector<std::vector<DrawStatistics>> statistics;  // [chain][draw]
  Discretisation discretisation;
  std::vector<Warning> warnings;
  Timing timing;
  Residuals residuals;
  std::vector<ImputedPath> paths;
  std::vector<PathSketch> sketches;  // of the first eight series, and about 1000 segments in all
  FitOptions options;                // as given, with the seed that was used: they give the same draws again
  // The program's options as they were typed, by name; empty where the library was called.
  std::map<std::string, std::vector<std::string>> typed_options;
  bool partial = false;                  // the run was stopped, so it has fewer draws than the options ask for, or none
  std::vector<ParameterResult> derived;  // each `let` of shared parameters
  // [series][varying parameter]. With very many series, only every `by_series_thin`-th draw is kept.
  std::vector<std::vector<ParameterResult>> by_series;
  int by_series_thin = 1;
  std::vector<std::vector<StateResult>> states;  // [series][state]; empty for the engine "bridges"
  int last_state_thin = 1;
  std::vector<Warning> notes;  // what the data cannot rule out, or what is easily misread; no fault of the fit
  std::vector<Advice> advice;
};

// The posterior of the model's parameters. A state that has no start is conditioned on its first exact observation.
// Throws InputError or RunError.
FitResult fit(const Data& data, const FitOptions& options, const Callbacks& callbacks = {});

}  // namespace bridgefit
