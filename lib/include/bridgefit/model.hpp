#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "bridgefit/data.hpp"

namespace bridgefit {

// The name of a built-in model; or a drift and a diffusion; or a potential U, for the drift -grad U, and a diffusion;
// or equations, as in docs/equations.md.
struct ModelOptions {
  std::string name;
  std::string drift;
  std::string diffusion;
  std::string potential;
  std::vector<std::string> states;  // their names in the formulas; x alone when empty
  std::map<std::string, double> fix;
  std::string equations;
  std::string noise;              // the law of measurement noise, such as "normal"; not with equations
  std::vector<std::string> lets;  // such as "half_life = log(2)/kappa"
  std::vector<std::string> vary;  // parameters of which each series has its own value
};

struct ParameterDescription {
  std::string name;
  std::string unit;   // in terms of "time" and "value", such as "1/time"; empty for none or unknown
  std::string prior;  // empty for a fixed parameter
};

struct ModelDescription {
  std::string name;  // empty for typed formulas
  std::vector<std::string> aliases;
  std::string drift;  // empty where there is a potential
  std::string diffusion;
  std::string potential;
  std::vector<std::string> states;
  std::vector<ParameterDescription> parameters;  // free and fixed
  std::map<std::string, double> fixed;
  // The whole model with its priors, as ModelOptions::equations takes it. Empty in runs that release 0.1.0 stored.
  std::string equations;
  // "bridges", "kalman" or "guided". Only "bridges", which an empty one stands for too, has the three formulas above.
  std::string engine;
  std::vector<std::string> observed;  // columns; empty for "bridges"
  std::vector<std::string> inputs;
  std::vector<std::string> varying;  // by series; they are not among the parameters
  std::vector<std::string> walls;    // formulas of the places at which the one state is reflected
};

// The options, with the columns that the model observes and takes as inputs, and the rows that it can use.
// Throws InputError.
ReadOptions reading_for(const ModelOptions& model, ReadOptions options = {});

// Their default priors are written in the data's scales, which prior_scales_legend() explains.
std::vector<ModelDescription> builtin_models();
std::string prior_scales_legend();

// The value of a constant formula such as "1/252" or "-pi". Throws InputError.
double evaluate_constant(std::string_view formula);

}  // namespace bridgefit
