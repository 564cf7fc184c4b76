#pragma once

#include "bridgefit/fit.hpp"

// Notes on results that are right, but easily misread.
namespace bridgefit {

// Daily data without weekends, fitted in calendar time.
void note_weekdays(FitResult& result);
// Geometric Brownian motion whose mean grows while most of its paths fall.
void note_falling_paths(FitResult& result);

}  // namespace bridgefit
