#pragma once

#include "model/state_space.hpp"

namespace bridgefit {

// Whether the options are a built-in model or formulas without the time, and nothing else.
bool is_plain(const ModelOptions& options);

// The statements of the equations, or those that a name or formulas stand for; then those of --noise and --let.
// Throws InputError.
std::vector<Statement> statements_of(const ModelOptions& options, const std::vector<std::string>& columns);

// The statement that --vary adds. It needs to know the parameter's range.
std::vector<Statement> vary_statement(const std::string& name, Interval range);

}  // namespace bridgefit
