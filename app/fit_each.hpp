#pragma once

#include "command.hpp"

namespace bridgefit::app {

OptionGroup each_group();
// Throws InputError for an option of fit that a run with --each has no use for.
void check_each_options(const Arguments& arguments);
ExitStatus run_fit_each(const Arguments& arguments);

}  // namespace bridgefit::app
