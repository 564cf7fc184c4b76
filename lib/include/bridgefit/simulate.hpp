#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "bridgefit/data.hpp"
#include "bridgefit/model.hpp"
#include "bridgefit/sampling.hpp"

namespace bridgefit {

struct SimulateOptions {
  ModelOptions model;        // with every parameter fixed
  std::vector<double> from;  // one value for each state; may be empty where the equations have starts
  double dt = 1;             // between the times that are kept; the steps in between are chosen
  int steps = 1000;
  int paths = 1;
  std::optional<std::uint64_t> seed;  // chosen, and reported, when absent
  int threads = 0;                    // 0: all that the caller's TBB arena offers
  // Series whose times and inputs take the place of dt and steps. Each gets `paths` paths.
  std::optional<Data> design;
  bool hidden = false;  // adds a column for each state and each varying parameter that is not observed exactly
};

struct Simulation {
  Data data;  // one series for each path, with the observed columns and then the hidden ones
  std::uint64_t seed = 0;
};

// Forward paths. A path does not depend on how many are asked for.
// Throws InputError, or RunError if a path explodes.
Simulation simulate(const SimulateOptions& options, const Callbacks& callbacks = {});

// Hands `write` a CSV in pieces. Its columns are path (where there are several), time, and the states.
void write_csv(const Simulation& simulation, const std::function<void(std::string_view)>& write);

}  // namespace bridgefit
