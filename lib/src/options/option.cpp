#include "options/option.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace bridgefit {
namespace {

using Assignments = std::map<std::string, double>;

template <class Value, class Plain>
concept Holds = std::same_as<Value, Plain> || std::same_as<Value, std::optional<Plain>>;

template <class Value>
void read_member(const Arguments& arguments, const Option& option, Value& member) {
  const std::string& name = option.name;
  if constexpr (Holds<Value, bool>) member = true;
  if constexpr (Holds<Value, int>) member = arguments.integer(name, option.rules.least).value();
  if constexpr (Holds<Value, std::uint64_t>) member = arguments.unsigned_integer(name).value();
  if constexpr (Holds<Value, double>) member = arguments.number(name).value();
  if constexpr (Holds<Value, std::string>) member = arguments.text(name).value();
  if constexpr (Holds<Value, std::vector<double>>) member = arguments.numbers(name);
  if constexpr (Holds<Value, Words>) member = option.rules.repeatable ? arguments.texts(name) : arguments.list(name);
  if constexpr (Holds<Value, Assignments>) member = arguments.assignments(name);
}

Words items_of(const auto& value) { return {fmt::format("{}", value)}; }

template <class Value>
Words items_of(const std::optional<Value>& value) {
  return value ? items_of(*value) : Words();
}

template <class Value>
Words items_of(const std::vector<Value>& values) {
  Words items;
  for (const Value& value : values) items.push_back(fmt::format("{}", value));
  return items;
}

Words items_of(const Assignments& values) {
  Words items;
  for (const auto& [name, value] : values) items.push_back(fmt::format("{}={}", name, value));
  return items;
}

}  // namespace

void Option::read(const Arguments& arguments) const {
  if (rules.read) return rules.read(arguments);
  if (arguments.has(name)) std::visit([&](auto* target) { read_member(arguments, *this, *target); }, member);
}

Words Option::texts() const {
  Words items = std::visit([](const auto* source) { return items_of(*source); }, member);
  if (!rules.repeatable) items = {fmt::format("{}", fmt::join(items, ","))};
  std::erase(items, "");
  return items;
}

std::string Option::stored_key() const {
  std::string key = rules.key.empty() ? name : rules.key;
  std::replace(key.begin(), key.end(), '-', '_');
  return key;
}

const Option* find_option(const OptionTable& table, const std::string& name) {
  const auto found = std::find_if(table.begin(), table.end(), [&](const Option& row) { return row.name == name; });
  return found == table.end() ? nullptr : &*found;
}

}  // namespace bridgefit
