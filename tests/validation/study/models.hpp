#pragma once

#include <array>
#include <string>
#include <vector>

#include "bridgefit/fit.hpp"
#include "support/random.hpp"

// Models written a second time, as plain functions, with a simulator that shares nothing with the library's.
namespace bridgefit::validation {

using Values = std::vector<double>;  // of the parameters, in the order of Model::parameters
using State = std::array<double, 2>;

// Its prior is normal on its free scale, which is its logarithm if it is positive.
struct Parameter {
  std::string name;
  bool positive;
  double median;
  double spread;

  double free(double value) const;
  double value(double free) const;
};

struct Model {
  std::string name;
  std::vector<Parameter> parameters;
  State start;
  double gap;  // the mean time between observations
  State (*drift)(const Values&, State);
  double (*diffusion)(const Values&, double);
  // Of a transition, up to a term without parameters; null where there is no closed form.
  double (*log_density)(const Values&, State from, State to, double duration) = nullptr;
  ModelOptions typed = {};  // empty for a built-in model

  std::size_t states() const { return std::max<std::size_t>(typed.states.size(), 1); }
  // With the priors, and no sketches.
  FitOptions options() const;
  Values values(const Values& free) const;
  Values draw_from_prior(Random& random) const;
  double log_prior(const Values& free) const;
  // The fit's result for one of `parameters`.
  const ParameterResult& found(const FitResult& result, std::size_t index) const;
};

const std::vector<Model>& models();
// Throws InputError.
const Model& model_named(const std::string& name);

struct Simulation {
  Data data;
  Values quarters;  // the first state, a quarter of the way through each gap
};

// Gaps are uniform from half to one and a half times the model's, and each takes 1024 Euler steps.
Simulation simulate_finely(const Model& model, const Values& values, std::size_t segments, Random& random);

State state_at(const Series& series, std::size_t row);

}  // namespace bridgefit::validation
