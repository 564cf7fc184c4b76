#pragma once

#include <string>
#include <vector>

#include "engine/predictive.hpp"

namespace bridgefit {

// Throws InputError unless two fits give densities of the same thing: the same values in the same order, at the same
// times but for their unit and origin, and the same columns as counts. Rows without a value do not count.
void check_comparable(const FitResult& left, const std::string& left_name, const FitResult& right,
                      const std::string& right_name);

// Takes the rows that each of such fits predicts, [fit][row]. Gives the places in those lists of the rows that all
// predict.
std::vector<std::vector<std::size_t>> common_rows(const std::vector<FitResult>& fits,
                                                  const std::vector<std::vector<RowPlace>>& predicted);

}  // namespace bridgefit
