#include <algorithm>
#include <array>
#include <string_view>

#include "command.hpp"

namespace bridgefit::app {
namespace {

constexpr std::size_t kPageWidth = 80;
constexpr std::size_t kOptionColumn = 24;
constexpr std::size_t kCommandColumn = 13;
// By Section.
constexpr std::array kHeadings{"Model",    "Parameters", "Bridge",    "Forecast", "Data",  "Many series",
                               "Sampling", "Paths",      "Long runs", "Run",      "Output"};

// The label, and then the text, wrapped between `indent` and the page's edge.
std::string paragraph(const std::string& label, std::size_t indent, std::string_view text) {
  std::string result;
  std::string line = label;
  if (!label.empty() && label.size() + 2 > indent) {
    result = label + '\n';
    line.clear();
  }
  line.resize(indent, ' ');
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find(' '));
    text.remove_prefix(std::min(word.size() + 1, text.size()));
    if (line.size() > indent && line.size() + 1 + word.size() > kPageWidth) {
      result += line + '\n';
      line.assign(indent, ' ');
    }
    if (line.size() > indent) line += ' ';
    line += word;
  }
  return result + line + '\n';
}

std::string example_text(const Example& example) {
  return paragraph("", 2, example.purpose + ":") + "    " + example.command_line + '\n';
}

constexpr const char* kExitStatuses =
    "Exit status: 0 done, 1 the run failed, 2 bad options or input, 3 warnings under --strict, 130 or 143 stopped by "
    "a signal.";

}  // namespace

std::string command_help(const Command& command) {
  std::string text = "Usage: bridgefit " + command.name;
  if (!command.operands.name.empty()) text += ' ' + command.operands.name + (command.operands.repeatable ? "..." : "");
  text += " [OPTION...]\n\n" + paragraph("", 0, command.description);
  std::optional<Section> section;
  for (const Option& option : command.options) {
    if (section != option.section) text += '\n' + std::string(kHeadings.at(static_cast<int>(option.section))) + ":\n";
    section = option.section;
    text += paragraph("  --" + option.name + (option.value.empty() ? "" : ' ' + option.value), kOptionColumn,
                      option.help + (option.rules.repeatable ? "; repeatable" : ""));
  }
  text += "\nExamples:\n";
  for (const Example& example : command.examples) text += example_text(example);
  return text;
}

std::string program_help(const std::vector<Command>& commands) {
  std::string text =
      "Usage: bridgefit COMMAND [OPTION...]\n"
      "       bridgefit COMMAND --help\n"
      "       bridgefit --version\n\n"
      "Bayesian fitting of stochastic differential equations to observed series.\n\n"
      "Commands:\n";
  for (const Command& command : commands) text += paragraph("  " + command.name, kCommandColumn, command.summary);
  text += "\nExamples:\n";
  for (const Command& command : commands) text += example_text(command.examples.at(0));
  return text + '\n' + paragraph("", 0, kExitStatuses);
}

}  // namespace bridgefit::app
