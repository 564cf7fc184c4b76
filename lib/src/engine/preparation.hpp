#pragma once

#include "bridgefit/fit.hpp"
#include "engine/modes.hpp"

namespace bridgefit {

// An exactly observed model made to suit the data: its range, its priors, and where the posterior roughly is.
struct Preparation {
  Sde sde;
  Sde confined;  // a clone from before anything was derived
  ParameterSpace space;
  std::vector<Mode> modes;
  std::map<std::size_t, double> init;
};

// Throws InputError or Cancelled.
Preparation prepare(Sde model, const Segments& segments, const FitOptions& options, const Monitor& monitor);

}  // namespace bridgefit
