#include "services/many/outcome_line.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "bridgefit/error.hpp"
#include "series/text.hpp"

namespace bridgefit::many {

const Json& member(const Json& object, std::string_view key) {
  const Json* value = object.find(key);
  if (value == nullptr) throw RunError(fmt::format("a series' report has no \"{}\"", key));
  return *value;
}

std::vector<std::string> key_of(const Json& report) {
  std::vector<std::string> key;
  for (const auto& [column, text] : member(report, "each").members()) key.push_back(text.text());
  return key;
}

Json quantities_of(const Json& report) {
  Json quantities = member(report, "parameters");
  for (const auto& [name, summary] : member(report, "derived").members()) quantities[name] = summary;
  return quantities;
}

std::string warning_codes(const Json& report) {
  std::vector<std::string> codes;
  for (const Json& warning : member(report, "warnings").items()) {
    const std::string& code = member(warning, "code").text();
    if (std::ranges::count(codes, code) == 0) codes.push_back(code);
  }
  return series::joined(codes, " ");
}

}  // namespace bridgefit::many
