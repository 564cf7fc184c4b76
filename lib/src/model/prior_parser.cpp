#include <fmt/format.h>

#include <algorithm>

#include "bridgefit/error.hpp"
#include "bridgefit/model.hpp"
#include "model/prior.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

constexpr const char* kFormHint = "write a prior as 'kappa ~ lognormal(0, 1)', in quotes";

bool is_name(std::string_view text) {
  const auto belongs = [](char letter) {
    return is_letter(letter) || is_digit(letter) || letter == '_' || !is_ascii(letter);
  };
  return !text.empty() && !is_digit(text.front()) && std::all_of(text.begin(), text.end(), belongs);
}

// Reads "0, log(2))", the text after the opening bracket.
template <class Read>
auto read_arguments(std::string_view text, const Read& read) {
  std::vector<decltype(read(text))> arguments;
  std::size_t start = 0;
  int depth = 1;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '(') ++depth;
    if (text[i] == ')') --depth;
    if (depth > 1 || (depth == 1 && text[i] != ',')) continue;
    const std::string_view formula = trimmed(text.substr(start, i - start));
    if (!formula.empty()) {
      arguments.push_back(read(formula));
    } else if (depth == 1 || !arguments.empty()) {
      throw InputError(fmt::format("argument {} is empty", arguments.size() + 1), kFormHint);
    }
    start = i + 1;
    if (depth == 1) continue;
    const std::string_view rest = trimmed(text.substr(start));
    if (rest.empty() || rest == ";") return arguments;
    throw InputError(fmt::format("'{}' follows the closing bracket", rest),
                     "give one distribution for each prior; it is cut to the parameter's own range");
  }
  throw InputError("the closing bracket is missing", kFormHint);
}

template <class Result, class Read>
Result read_distribution(std::string_view text, const Read& read) {
  const std::size_t bracket = text.find('(');
  if (bracket == std::string_view::npos) throw InputError("the distribution has no arguments in brackets", kFormHint);
  return {std::string(trimmed(text.substr(0, bracket))), read_arguments(text.substr(bracket + 1), read)};
}

}  // namespace

std::string prior_name(std::string_view statement) {
  const std::size_t tilde = statement.find('~');
  const std::string_view name = trimmed(statement.substr(0, tilde));
  if (tilde == std::string_view::npos || !is_name(name)) {
    throw InputError(fmt::format("the prior '{}' does not start with a parameter's name and ~", statement), kFormHint);
  }
  return std::string(name);
}

NamedPrior parse_prior(std::string_view statement) {
  const std::string name = prior_name(statement);
  const std::string_view distribution = trimmed(statement.substr(statement.find('~') + 1));
  try {
    return {name, read_distribution<Prior>(distribution, evaluate_constant)};
  } catch (const InputError& error) {
    throw InputError(fmt::format("the prior for {}, '{}': {}", name, distribution, error.what()), error.hint());
  }
}

PriorFormula parse_prior_formula(std::string_view distribution, Graph& graph, const NameResolver& resolve) {
  return read_distribution<PriorFormula>(
      distribution, [&](std::string_view text) { return parse_formula(text, "a prior", graph, resolve); });
}

}  // namespace bridgefit
