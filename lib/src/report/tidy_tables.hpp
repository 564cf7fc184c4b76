#pragma once

#include <string>
#include <string_view>

#include "bridgefit/fit.hpp"

// states.csv and by_series.csv, which are for users' scripts: the header is the first line, and series have their
// labels.
namespace bridgefit {

// How their headers end.
inline constexpr std::string_view kStatesColumns = "state,mean,sd,q5,q50,q95";
inline constexpr std::string_view kBySeriesColumns = "parameter,mean,sd,q5,q50,q95,mcse_mean,ess_bulk,ess_tail,rhat";

// Rows that share a time are written once, unless a state jumps between them.
std::string states_csv(const FitResult& result);
std::string by_series_csv(const FitResult& result);

}  // namespace bridgefit
