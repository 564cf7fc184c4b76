#pragma once

#include <string>

#include "options/arguments.hpp"

// --model-file, which stands for --equations with a file's text. All throw InputError.
namespace bridgefit {

// As UTF-8, with a line feed after each line.
std::string read_model_file(const std::string& path);

// From either option; empty if neither is given.
std::string equations_of(const Arguments& arguments);

// Puts --equations in its place, so that the file is read only once: it may be a pipe.
void inline_model_file(Arguments& arguments);

}  // namespace bridgefit
