#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "bridgefit/error.hpp"
#include "formula/graph.hpp"

namespace bridgefit {

inline constexpr std::size_t kLongestFormula = 20'000;  // bytes
inline constexpr int kDeepestNesting = 100;

// Gives the formula that a name stands for, or throws.
using NameResolver = std::function<Expr(const std::string&)>;

// `role` names the formula in errors: "the drift". Throws InputError, showing the formula with a caret.
Expr parse_formula(std::string_view text, std::string_view role, Graph& graph, const NameResolver& resolve);

// A formula that is part of a statement. It may name the time t, and put any name in backquotes.
struct FormulaPlace {
  std::string_view statement;
  std::size_t begin = 0;
  std::size_t end = 0;
  bool has_differentials = false;  // dt and the noises then multiply what stands before them
  bool is_of_data = false;         // no derivative is taken, so abs, min and max may stand in it, and log2 and log10
};
Expr parse_formula(FormulaPlace place, std::string_view role, Graph& graph, const NameResolver& resolve);

// For a resolver to throw. The parser adds the place.
class BadName : public InputError {
 public:
  using InputError::InputError;
};

// Throws InputError, showing the text with a caret under that byte.
[[noreturn]] void refuse_at(std::string_view text, std::size_t at, std::string_view role, const std::string& cause,
                            const std::string& hint);

// The bytes of the name that starts the text, or 0.
std::size_t name_length(std::string_view text);
inline bool is_noise(std::string_view name) { return name.starts_with("dW"); }

// Whether the text is one name that formulas are free to use.
bool is_free_name(std::string_view text);

// Whether the text has that name as a whole word.
bool holds_name(std::string_view text, std::string_view name);

}  // namespace bridgefit
