#pragma once

#include "bridgefit/bridge.hpp"
#include "bridgefit/forecast.hpp"
#include "bridgefit/resumable.hpp"
#include "bridgefit/simulate.hpp"
#include "options/option.hpp"

// The one table of options. The command line and its help, configuration files, stored runs, checkpoints and the
// bindings all follow it.
namespace bridgefit {

struct RunOptions {
  std::optional<std::string> out;
  bool force = false;
  bool json = false;
  bool quiet = false;
  bool strict = false;
};

// The rows point into the argument.
OptionTable rows_of(ModelOptions& model);
OptionTable rows_of(ReadOptions& data);
OptionTable rows_of(SamplingOptions& sampling);
OptionTable parameter_rows(FitOptions& fit);
OptionTable rows_of(FitOptions& fit);
OptionTable rows_of(BridgeOptions& bridge);
OptionTable rows_of(SimulateOptions& simulation);
OptionTable rows_of(ForecastOptions& forecast);
OptionTable rows_of(RunOptions& run);
OptionTable rows_of(ResumableOptions& saving);

// Throws InputError.
template <class Options>
Options read_options(const Arguments& arguments) {
  Options options;
  for (const Option& option : rows_of(options)) option.read(arguments);
  return options;
}

// All that a command takes, in the order of its help. These rows have no members.
OptionTable command_options(const std::string& command);

}  // namespace bridgefit
