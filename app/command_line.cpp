#include <algorithm>

#include "bridgefit/error.hpp"
#include "command.hpp"
#include "support/spelling.hpp"

namespace bridgefit::app {
namespace {

std::string help_hint(const Command& command) { return "see bridgefit " + command.name + " --help"; }

[[noreturn]] void refuse_unknown(const Command& command, const std::string& word) {
  const std::string typed = word.substr(0, word.find('='));
  const std::string name = typed.substr(std::min(typed.find_first_not_of('-'), typed.size()));
  std::vector<std::string> names{"help"};
  for (const Option& option : command.options) names.push_back(option.name);
  const auto completed = std::find_if(names.begin(), names.end(), [&](const std::string& candidate) {
    return name.size() > 1 && candidate.starts_with(name);
  });
  const std::string nearest = completed != names.end() ? *completed : nearest_name(name, names);
  throw InputError(command.name + " has no option " + typed,
                   nearest.empty() ? help_hint(command) : "did you mean --" + nearest + "?");
}

[[noreturn]] void refuse_without_value(const Option& option) {
  throw InputError("--" + option.name + " needs a value", "write --" + option.name + " " + option.value);
}

using Word = Words::const_iterator;

// Takes the option at `word`, and gives the last word that it used. There are no short options, so a value may start
// with a minus sign. There are no abbreviations either, which a later option could make ambiguous.
Word add_option(const Command& command, Word word, Word end, Arguments& arguments) {
  const std::size_t equals = word->find('=');
  const bool holds_value = equals != std::string::npos;
  const Option* option =
      word->starts_with("--") ? find_option(command.options, word->substr(0, equals).substr(2)) : nullptr;
  if (option == nullptr) refuse_unknown(command, *word);
  if (option->value.empty()) {
    if (holds_value) throw InputError("--" + option->name + " takes no value", "write --" + option->name + " alone");
    arguments.options.try_emplace(option->name);
    return word;
  }
  if (!holds_value && (++word == end || word->starts_with("--"))) refuse_without_value(*option);
  const std::string value = holds_value ? word->substr(equals + 1) : *word;
  if (value.empty()) refuse_without_value(*option);
  if (arguments.has(option->name) && !option->rules.repeatable) {
    throw InputError("--" + option->name + " is given twice", "keep one of them");
  }
  arguments.options[option->name].push_back(value);
  return word;
}

void check_operands(const Command& command, const std::vector<std::string>& given) {
  const Operands& rule = command.operands;
  if (rule.name.empty()) {
    if (!given.empty()) throw InputError(command.name + " did not expect '" + given[0] + "'", help_hint(command));
    return;
  }
  if (given.empty()) throw InputError(command.name + " needs a " + rule.name, rule.hint);
  if (given.size() > 1 && !rule.repeatable) {
    throw InputError(command.name + " takes one " + rule.name + ", but got '" + given[0] + "' and '" + given[1] + "'",
                     "put quotes around a value that has spaces, as in --prior 'mu ~ normal(0, 1)'");
  }
}

}  // namespace

Arguments parse_command_line(const Command& command, const std::vector<std::string>& words) {
  const auto end_of_options = std::find(words.begin(), words.end(), "--");
  Arguments arguments;
  for (auto word = words.begin(); word != end_of_options; ++word) {
    if (word->size() > 1 && word->front() == '-') {
      word = add_option(command, word, end_of_options, arguments);
    } else {
      arguments.operands.push_back(*word);
    }
  }
  if (end_of_options != words.end())
    arguments.operands.insert(arguments.operands.end(), end_of_options + 1, words.end());
  apply_configuration(command, arguments);
  check_operands(command, arguments.operands);
  return arguments;
}

}  // namespace bridgefit::app
