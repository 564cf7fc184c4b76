#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace bridgefit {

using Words = std::vector<std::string>;

// What the user gave, as text, wherever it came from. A reader throws InputError, which names the option.
struct Arguments {
  std::vector<std::string> operands;
  std::map<std::string, std::vector<std::string>> options;  // by name, without the dashes; a flag has no values
  std::map<std::string, std::string> origins;  // the configuration file, for the options that come from one

  bool has(const std::string& name) const { return options.contains(name); }
  std::optional<std::string> text(const std::string& name) const;
  // Of a repeatable option.
  std::vector<std::string> texts(const std::string& name) const;
  // "a,b"
  std::vector<std::string> list(const std::string& name) const;

  // Each number may be a constant formula.
  std::optional<double> number(const std::string& name) const;
  std::vector<double> numbers(const std::string& name) const;  // "1,-pi"
  std::optional<int> integer(const std::string& name, int least) const;
  std::optional<std::uint64_t> unsigned_integer(const std::string& name) const;
  // "sigma=1", of a repeatable option.
  std::map<std::string, double> assignments(const std::string& name) const;

  // `formula` is the option's value, or a part of it.
  double evaluate(const std::string& name, const std::string& value, const std::string& formula) const;
  [[noreturn]] void refuse(const std::string& name, const std::string& value, const std::string& cause,
                           const std::string& hint = {}) const;
};

}  // namespace bridgefit
