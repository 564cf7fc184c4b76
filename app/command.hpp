#pragma once

#include <string>
#include <vector>

#include "console.hpp"
#include "options/table.hpp"

namespace bridgefit::app {

enum class ExitStatus { kDone = 0, kRunFailed = 1, kBadInput = 2, kWarned = 3 };

// The words that are no options.
struct Operands {
  std::string name;  // such as "FILE"; empty if there are none
  std::string hint;  // for when they are missing
  bool repeatable = false;
};

struct Example {
  std::string purpose;
  std::string command_line;
};

// The table's, and --config.
OptionTable options_with_configuration(const std::string& command);

struct Command {
  std::string name;
  std::string summary;
  std::string description;
  Operands operands;
  std::vector<Example> examples;
  ExitStatus (*run)(const Arguments&) = nullptr;
  OptionTable options = options_with_configuration(name);
};

// One file each. main.cpp lists them.
Command fit_command();
Command forecast_command();
Command inspect_command();
Command bridge_command();
Command simulate_command();
Command compare_command();
Command models_command();
ExitStatus run_fit_each(const Arguments& arguments);

// --paths, which needs --out.
std::optional<int> read_path_count(const Arguments& arguments);
// Ends a command: saves its run if there is --out, prints the result and the warnings, and gives the exit status.
ExitStatus deliver(const RunOptions& run, const std::string& result, const std::vector<Warning>& warnings,
                   const std::function<void()>& save = {});

// Reads the words after the command's name. Throws InputError.
Arguments parse_command_line(const Command& command, const std::vector<std::string>& words);

// Adds what the file of --config holds and the flags do not override. Throws InputError.
void apply_configuration(const Command& command, Arguments& arguments);

std::string command_help(const Command& command);
std::string program_help(const std::vector<Command>& commands);

}  // namespace bridgefit::app
