#pragma once

#include <string>
#include <string_view>

#include "bridgefit/fit.hpp"

// The CSV files of a run, at round-trip precision. The readers throw InputError, which names the line.
namespace bridgefit {

// The value of the line "# key = value" above the header; empty if there is none.
std::string_view preamble_value(std::string_view csv, std::string_view key);

// The observations and inputs alone. Series are numbered and columns have fixed names, so it holds no user's text.
std::string data_csv(const Data& data);
// Into data whose series are there, and empty.
void read_data_csv(std::string_view csv, Data& data);

// The imputed paths. Series are numbered as in the data's file.
std::string paths_csv(const FitResult& result);
// Into a result whose data are there, and whose paths have their chains and draws.
void read_paths_csv(std::string_view csv, FitResult& result);

// Appends a chain to a result whose parameters and derived quantities are there.
void read_draws_csv(std::string_view csv, FitResult& result);

}  // namespace bridgefit
