#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace bridgefit {

// The name of a built-in model; or a drift and a diffusion; or a potential U, for the drift -grad U, and a diffusion.
struct ModelOptions {
  std::string name;
  std::string drift;
  std::string diffusion;
  std::string potential;
  std::vector<std::string> states;  // their names in the formulas; x alone when empty
  std::map<std::string, double> fix;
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
};

// Their default priors are written in the data's scales, which prior_scales_legend() explains.
std::vector<ModelDescription> builtin_models();
std::string prior_scales_legend();

// The value of a constant formula such as "1/252" or "-pi". Throws InputError.
double evaluate_constant(std::string_view formula);

}  // namespace bridgefit
