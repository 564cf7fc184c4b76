#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "bridgefit/sampling.hpp"

namespace bridgefit {

using Row = std::vector<std::string>;

// Lines up printable forms of the cells. `alignment` has an 'l' or an 'r' for each column. A row may be short or empty.
std::string lay_out(const std::vector<Row>& rows, std::string_view alignment);

// A warning's message as its summary and then each cause, without their full stops.
std::vector<std::string> sentences_of(const std::string& message);

// "1 chain", "4 chains".
std::string counted(std::size_t count, std::string_view noun);

// With an exponent only if it is very large or small. "-" if it is not finite.
std::string significant(double value, int digits);

// A summary's cells under summary_header(). All but the diagnostics are rounded at one decimal place, which the
// spread sets: 1e7 +- 0.5 keeps its decimals.
Row summary_header();
Row summary_cells(const Summary& summary);

}  // namespace bridgefit
