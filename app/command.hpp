#pragma once

#include <string>
#include <vector>

#include "arguments.hpp"

namespace bridgefit::app {

enum class ExitStatus { kDone = 0, kRunFailed = 1, kBadInput = 2, kWarned = 3 };

struct Option {
  std::string name;   // without the dashes
  std::string value;  // its placeholder in the help; empty for a flag
  std::string help;
  bool repeatable = false;
};

struct OptionGroup {
  std::string title;
  std::vector<Option> options;
};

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

struct Command {
  std::string name;
  std::string summary;
  std::string description;
  Operands operands;
  std::vector<OptionGroup> groups;
  std::vector<Example> examples;
  ExitStatus (*run)(const Arguments&) = nullptr;
};

// One file each. main.cpp lists them.
Command fit_command();
Command forecast_command();
Command inspect_command();
Command bridge_command();
Command simulate_command();
Command compare_command();
Command models_command();

// Reads the words after the command's name. Throws InputError.
Arguments parse_command_line(const Command& command, const std::vector<std::string>& words);

// Every command has it.
Option config_option();
// Adds what the file of --config holds and the flags do not override. Throws InputError.
void apply_configuration(const Command& command, Arguments& arguments);

std::string command_help(const Command& command);
std::string program_help(const std::vector<Command>& commands);

}  // namespace bridgefit::app
