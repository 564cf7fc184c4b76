// The only file that sees Boost Program_options.
#include <algorithm>
#include <boost/program_options/errors.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>

#include "bridgefit/error.hpp"
#include "command.hpp"
#include "support/spelling.hpp"

namespace bridgefit::app {
namespace {

namespace po = boost::program_options;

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

// There are no short options, so a value may start with a minus sign. There are no abbreviations either, which a
// later option could make ambiguous.
std::vector<po::option> split(const Command& command, const std::vector<std::string>& words) {
  po::options_description description;
  for (const Option& option : command.options) {
    description.add_options()(option.name.c_str(), new po::untyped_value(option.value.empty()));
  }
  namespace style = po::command_line_style;
  try {
    return po::command_line_parser(words)
        .options(description)
        .style(style::allow_long | style::long_allow_adjacent | style::long_allow_next)
        .allow_unregistered()
        .run()
        .options;
  } catch (const po::error_with_option_name& error) {
    const std::string name = error.get_option_name();
    const Option* option =
        find_option(command.options, name.substr(std::min(name.find_first_not_of('-'), name.size())));
    if (option == nullptr) refuse_unknown(command, name);
    if (!option->value.empty()) refuse_without_value(*option);
    throw InputError("--" + option->name + " takes no value", "write --" + option->name + " alone");
  } catch (const po::error& error) {
    throw InputError(error.what(), help_hint(command));
  }
}

void add_option(const Option& option, const po::option& given, Arguments& arguments) {
  if (option.value.empty()) {
    arguments.options.try_emplace(option.name);
    return;
  }
  const std::string& value = given.value.at(0);
  const bool took_next_option = given.original_tokens.size() > 1 && value.starts_with("--");
  if (value.empty() || took_next_option) refuse_without_value(option);
  if (arguments.has(option.name) && !option.rules.repeatable) {
    throw InputError("--" + option.name + " is given twice", "keep one of them");
  }
  arguments.options[option.name].push_back(value);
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
  for (const po::option& given : split(command, {words.begin(), end_of_options})) {
    const std::string& word = given.original_tokens.at(0);
    if (const Option* option = find_option(command.options, given.string_key)) {
      add_option(*option, given, arguments);
    } else if (word.size() > 1 && word.front() == '-') {
      refuse_unknown(command, word);
    } else {
      arguments.operands.push_back(word);
    }
  }
  if (end_of_options != words.end())
    arguments.operands.insert(arguments.operands.end(), end_of_options + 1, words.end());
  apply_configuration(command, arguments);
  check_operands(command, arguments.operands);
  return arguments;
}

}  // namespace bridgefit::app
