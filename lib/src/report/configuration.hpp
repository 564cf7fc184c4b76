#pragma once

#include <map>
#include <string>
#include <vector>

#include "bridgefit/fit.hpp"

namespace bridgefit {

// Keys of a configuration file that are no options.
inline constexpr const char* kCommandKey = "command";
inline constexpr const char* kInputKey = "input";

// A command of the program, as text.
struct Configuration {
  std::string command;
  // By name, without the dashes; a flag has no values. The operands stand under kInputKey.
  std::map<std::string, std::vector<std::string>> options;
  int format_version = 1;
};

// The text of a file for --config.
std::string configuration_json(const Configuration& configuration);
// One line for bash, zsh or a POSIX 2024 shell, in printable characters.
std::string shell_command(const Configuration& configuration);

// What repeats a fit from the data in its own folder.
Configuration stored_configuration(const FitResult& result);

struct RepeatCommand {
  std::string text;
  // Where the data came from no named file, the command reads them from the run's folder, and must be run there.
  bool in_run_folder = false;
};
RepeatCommand repeat_command(const FitResult& result);
// The fit's command with the advice's changes. Where the data came from no named file, it has FILE in their place.
std::string advice_command(const FitResult& result, const Advice& advice);

struct BridgeResult;
Configuration stored_configuration(const BridgeResult& result);
std::string repeat_command(const BridgeResult& result);

}  // namespace bridgefit
