#pragma once

#include <map>
#include <string>

#include "formula/graph.hpp"

namespace bridgefit {

using SymbolNames = std::map<NodeId, std::string>;

// Text that parse_formula() reads as the same function. Throws InputError if it would pass kLongestFormula.
std::string formula_text(Expr formula, const SymbolNames& names);

}  // namespace bridgefit
