#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "formula/graph.hpp"

namespace bridgefit {

inline constexpr std::size_t kLongestFormula = 20'000;  // bytes
inline constexpr int kDeepestNesting = 100;

// Gives the formula that a name stands for, or throws.
using NameResolver = std::function<Expr(const std::string&)>;

// `role` names the formula in errors: "the drift". Throws InputError, showing the formula with a caret.
Expr parse_formula(std::string_view text, std::string_view role, Graph& graph, const NameResolver& resolve);

// Whether the text is one name that formulas are free to use.
bool is_free_name(std::string_view text);

}  // namespace bridgefit
