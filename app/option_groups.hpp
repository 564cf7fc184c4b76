#pragma once

#include <functional>
#include <optional>

#include "bridgefit/data.hpp"
#include "bridgefit/model.hpp"
#include "bridgefit/sampling.hpp"
#include "command.hpp"

namespace bridgefit::app {

// The options that commands share, each group beside its reader.

OptionGroup model_group();
OptionGroup parameter_group();
Option fix_option();                                          // for a command that infers no parameter
ModelOptions read_model_options(const Arguments& arguments);  // with --fix

OptionGroup data_group();
ReadOptions read_data_options(const Arguments& arguments);

OptionGroup sampling_group();
SamplingOptions read_sampling_options(const Arguments& arguments);

struct RunOptions {
  std::optional<std::string> out;
  bool force = false;
  bool json = false;
  bool quiet = false;
  bool strict = false;
};

OptionGroup run_group();
Option json_option();  // for a command that runs nothing
RunOptions read_run_options(const Arguments& arguments);
// --paths, which needs --out.
std::optional<int> read_path_count(const Arguments& arguments);

// Ends a run: saves it, prints its result and warnings, and gives the exit status.
ExitStatus deliver(const RunOptions& run, const std::function<void()>& save, const std::string& result,
                   const std::vector<Warning>& warnings);

// The operands and the options that decide a result, as a Configuration holds them.
std::map<std::string, std::vector<std::string>> deciding_options(const Arguments& arguments);

}  // namespace bridgefit::app
