#pragma once

#include "bridgefit/fit.hpp"
#include "engine/panel.hpp"

namespace bridgefit {

// A result's model in the general form, whatever its engine, with the parameters in the result's order.
// Throws InputError.
StateSpace fitted_equations(const FitResult& result);

// The place among the data's columns of each that the model observes.
std::vector<std::size_t> observed_places(const StateSpace& model, const Data& data);

// [state]: whether the user gave it a start. A fit adds a weak one where it needs one.
std::vector<bool> stated_starts(const FitResult& result);

// The model with its varying parameters as shared ones, after the others: that of one series, given its own values.
StateSpace given_own_parameters(StateSpace model);

}  // namespace bridgefit
