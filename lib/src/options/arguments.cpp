#include "options/arguments.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <utility>

#include "bridgefit/error.hpp"
#include "bridgefit/model.hpp"
#include "support/printable.hpp"

namespace bridgefit {

void Arguments::refuse(const std::string& name, const std::string& value, const std::string& cause,
                       const std::string& hint) const {
  throw InputError((origins.contains(name) ? origins.at(name) + ": " : "") + "--" + name + " " + value + ": " + cause,
                   hint);
}

double Arguments::evaluate(const std::string& name, const std::string& value, const std::string& formula) const {
  double number = 0;
  try {
    number = evaluate_constant(formula);
  } catch (const InputError& error) {
    refuse(name, value, error.what(), error.hint());
  }
  if (!std::isfinite(number)) refuse(name, value, "the number must be finite");
  return number;
}

std::optional<std::string> Arguments::text(const std::string& name) const {
  const std::vector<std::string> values = texts(name);
  return values.empty() ? std::nullopt : std::optional(values.back());
}

std::vector<std::string> Arguments::texts(const std::string& name) const {
  return has(name) ? options.at(name) : std::vector<std::string>();
}

std::vector<std::string> Arguments::list(const std::string& name) const {
  std::vector<std::string> items;
  for (const std::string& value : texts(name)) {
    for (std::size_t start = 0; start <= value.size();) {
      const std::size_t end = std::min(value.find(',', start), value.size());
      items.emplace_back(trimmed(value.substr(start, end - start)));
      if (items.back().empty()) refuse(name, value, "an item of the list is empty", "put one comma between two items");
      start = end + 1;
    }
  }
  return items;
}

std::optional<double> Arguments::number(const std::string& name) const {
  const std::optional<std::string> value = text(name);
  return value ? std::optional(evaluate(name, *value, *value)) : std::nullopt;
}

std::vector<double> Arguments::numbers(const std::string& name) const {
  std::vector<double> values;
  for (const std::string& value : texts(name)) {
    std::string formula;
    int depth = 0;
    for (const char letter : value + ',') {
      depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
      if (letter == ',' && depth <= 0) {
        values.push_back(evaluate(name, value, std::exchange(formula, {})));
      } else {
        formula += letter;
      }
    }
    if (!formula.empty()) evaluate(name, value, value);  // names the open bracket
  }
  return values;
}

std::optional<int> Arguments::integer(const std::string& name, int least) const {
  const std::optional<double> value = number(name);
  if (!value) return std::nullopt;
  if (*value != std::floor(*value) || *value < least) {
    refuse(name, *text(name), "it must be a whole number, " + std::to_string(least) + " or more");
  }
  if (*value > std::numeric_limits<int>::max()) refuse(name, *text(name), "the number is too large");
  return static_cast<int>(*value);
}

std::optional<std::uint64_t> Arguments::unsigned_integer(const std::string& name) const {
  const std::optional<std::string> value = text(name);
  if (!value) return std::nullopt;
  std::uint64_t digits = 0;
  const char* end = value->data() + value->size();
  if (const auto [stop, error] = std::from_chars(value->data(), end, digits); error == std::errc() && stop == end) {
    return digits;
  }
  // From 2^53 on, a formula's value may have been rounded.
  const double result = evaluate(name, *value, *value);
  if (result != std::floor(result) || result < 0 || result >= 0x1p53) {
    refuse(name, *value, "it must be a whole number from 0 to 18446744073709551615",
           result >= 0x1p53 && result < 0x1p64 ? "write so large a number in digits" : "");
  }
  return static_cast<std::uint64_t>(result);
}

std::map<std::string, double> Arguments::assignments(const std::string& name) const {
  std::map<std::string, double> result;
  for (const std::string& value : texts(name)) {
    const std::size_t equals = value.find('=');
    const std::string key(trimmed(value.substr(0, equals)));
    if (equals == std::string::npos || key.empty() || trimmed(value.substr(equals + 1)).empty() ||
        value.find('=', equals + 1) != std::string::npos) {
      refuse(name, value, "it must be one name, an equals sign and a number",
             "write --" + name + " sigma=0.5, and repeat the option for each parameter");
    }
    if (!result.emplace(key, evaluate(name, value, value.substr(equals + 1))).second) {
      refuse(name, value, key + " is given twice", "keep one of them");
    }
  }
  return result;
}

}  // namespace bridgefit
