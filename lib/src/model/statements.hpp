#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formula/parser.hpp"

namespace bridgefit {

inline constexpr std::size_t kLongestEquations = 200'000;  // bytes
inline constexpr std::size_t kMostStatements = 1000;

// One statement of the equations, cut into its parts. docs/equations.md has the language.
struct Statement {
  enum class Kind : std::uint8_t {
    kState,
    kCorr,
    kObserve,
    kStart,
    kLet,
    kPrior,
    kFix,
    kInput,
    kAdd,
    kReset,
    kVary,
    kReflect
  };
  // Bytes of the text.
  struct Part {
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  std::string text;  // on one line, without comments
  std::string role;  // "line 3 of the equations", for messages
  Kind kind = Kind::kState;
  std::string name;  // of the state, column, parameter or first noise
  std::size_t name_at = 0;
  std::string word;  // the law, the second noise, or "linear"; empty for `= F`
  std::size_t word_at = 0;
  std::vector<Part> formulas;  // the one formula, or the law's arguments

  // Throws InputError, which shows the statement with a caret.
  [[noreturn]] void refuse(std::size_t at, const std::string& cause, const std::string& hint) const {
    refuse_at(text, at, role, cause, hint);
  }
};

// Checks the form of each statement, but not its formulas. With an `option`, messages name it in place of the line.
// Throws InputError.
std::vector<Statement> read_statements(std::string_view equations, const std::string& option = {});

// A column's name as a statement must write it.
std::string quoted_name(const std::string& name);

}  // namespace bridgefit
