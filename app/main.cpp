#include <algorithm>
#include <exception>
#include <new>

#include "bridgefit/error.hpp"
#include "bridgefit/version.hpp"
#include "command.hpp"
#include "options/model_file.hpp"
#include "signals.hpp"
#include "support/spelling.hpp"

namespace bridgefit::app {
namespace {

const Command& find_command(const std::vector<Command>& commands, const std::string& name) {
  Words names;
  for (const Command& command : commands) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  if (!name.starts_with('-'))
    throw InputError("there is no command '" + name + "'", spelling_hint(name, names, "commands"));
  const std::string nearest = nearest_name(name, {"--help", "--version"});
  throw InputError("a command must come before the option " + name,
                   nearest.empty() ? "see bridgefit --help" : "did you mean " + nearest + "?");
}

// -h is also a formula, so it asks for help only where it cannot be an option's value.
bool asks_for_help(const Words& words) {
  for (std::size_t i = 0; i < words.size() && words[i] != "--"; ++i) {
    if (words[i] == "--help" || (words[i] == "-h" && (i == 0 || !words[i - 1].starts_with("--")))) return true;
  }
  return false;
}

ExitStatus answer(const std::string& text) {
  print_result(text);
  return ExitStatus::kDone;
}

ExitStatus dispatch(const Words& words) {
  const std::vector<Command> commands{fit_command(),      forecast_command(), inspect_command(), bridge_command(),
                                      simulate_command(), compare_command(),  models_command()};
  if (words.empty()) {
    print_message(program_help(commands));
    return ExitStatus::kBadInput;
  }
  const std::string& first = words.front();
  const Words rest(words.begin() + 1, words.end());
  if (first == "--version") return answer("bridgefit " + std::string(version()) + '\n');
  if (first == "help" || asks_for_help({first})) {
    const bool names_command = !rest.empty() && !rest.front().starts_with('-');
    return answer(names_command ? command_help(find_command(commands, rest.front())) : program_help(commands));
  }
  const Command& command = find_command(commands, first);
  if (asks_for_help(rest)) return answer(command_help(command));
  Arguments arguments = parse_command_line(command, rest);
  inline_model_file(arguments);
  return command.run(arguments);
}

ExitStatus run(const Words& words) {
  try {
    return dispatch(words);
  } catch (const InputError& error) {
    print_error(error.what(), error.hint());
    return ExitStatus::kBadInput;
  } catch (const Cancelled&) {
    return ExitStatus::kRunFailed;  // the signal sets the status
  } catch (const Error& error) {
    print_error(error.what(), error.hint());
  } catch (const std::bad_alloc&) {
    print_error("out of memory", "try fewer --draws or --chains, or a lower --level");
  } catch (const std::exception& error) {
    print_error(error.what(), "this is a fault in bridgefit; please report it with the command that you ran");
  }
  return ExitStatus::kRunFailed;
}

}  // namespace
}  // namespace bridgefit::app

int main(int count, char** words) {
  bridgefit::app::exit_on_signals();
  const auto status = static_cast<int>(bridgefit::app::run({words + std::min(count, 1), words + count}));
  if (const int signal = bridgefit::app::received_signal()) bridgefit::app::die_of(signal);
  return status;
}
