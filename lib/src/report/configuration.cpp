#include "report/configuration.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "options/model_kind.hpp"
#include "options/table.hpp"
#include "support/files.hpp"
#include "support/formats.hpp"
#include "support/json.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

// The input first and then the model, as people write them.
Words ordered_names(const Configuration& configuration) {
  Words names;
  for (const char* name :
       {kInputKey, "equations", "model", "drift", "potential", "diffusion", "state", "prior", "fix", "init"}) {
    if (configuration.options.contains(name)) names.emplace_back(name);
  }
  for (const auto& [name, values] : configuration.options) {
    if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
  }
  return names;
}

// A number only where it reads back as the same text.
Json scalar_json(const std::string& text) {
  try {
    Json number = Json::parse(text);
    if (number.kind() == Json::Kind::kNumber && number.text() == text) return number;
  } catch (const InputError&) {
    return text;
  }
  return text;
}

std::string shell_word(const std::string& word) {
  const auto is_plain = [](char letter) {
    return is_letter(letter) || is_digit(letter) ||
           std::string_view("_-+=/.,:@%").find(letter) != std::string_view::npos;
  };
  if (!word.empty() && word.front() != '=' && std::all_of(word.begin(), word.end(), is_plain)) return word;
  std::string text;
  if (printable(word) == word) {
    for (const char letter : word) text += letter == '\'' ? "'\\''" : std::string(1, letter);
    return '\'' + text + '\'';
  }
  // Octal escapes end after three digits; hexadecimal ones run on in some shells.
  for (const char letter : word) {
    const bool stands = is_plain(letter) || std::string_view(" ()*^~#").find(letter) != std::string_view::npos;
    text += stands           ? std::string(1, letter)
            : letter == '\n' ? "\\n"
                             : fmt::format("\\{:03o}", static_cast<unsigned char>(letter));
  }
  return "$'" + text + '\'';
}

// Adds the options that decide the draws, but for those that equal their row in `left_out`. Options that were typed
// keep their text, such as 1/252.
Configuration completed(Configuration configuration, auto options, const OptionTable& left_out) {
  for (const Option& option : rows_of(options)) {
    const Option* usual = find_option(left_out, option.name);
    const Words texts = option.texts();
    if (option.rules.effect == Effect::kNone || texts.empty() || (usual != nullptr && usual->texts() == texts))
      continue;
    configuration.options.try_emplace(option.name, texts);
  }
  return configuration;
}

int version_for(const auto& result) {
  return kConfigurationFormat.written_version(needs_format_2(result.options.model, result.model));
}

// A command leaves out the defaults. A file states them, since another version may have others.
Configuration configuration_of(const FitResult& result, const OptionTable& left_out = {}) {
  return completed({"fit", result.typed_options, version_for(result)}, result.options, left_out);
}

Configuration configuration_of(const BridgeResult& result, const OptionTable& left_out = {}) {
  BridgeOptions options = result.options;
  options.sampling.seed = result.settings.seed;
  return completed({"bridge", {}, version_for(result)}, options, left_out);
}

}  // namespace

std::string configuration_json(const Configuration& configuration) {
  Json document = {{kConfigurationFormat.version_key, configuration.format_version},
                   {kCommandKey, configuration.command}};
  for (const std::string& name : ordered_names(configuration)) {
    const Words& values = configuration.options.at(name);
    document[name] = values.empty() ? Json(true) : values.size() == 1 ? scalar_json(values.front()) : Json(values);
  }
  return document.dump();
}

std::string shell_command(const Configuration& configuration) {
  std::string text = "bridgefit " + configuration.command;
  for (const std::string& name : ordered_names(configuration)) {
    const Words& values = configuration.options.at(name);
    if (values.empty()) text += ' ' + shell_word("--" + name);
    for (const std::string& value : values) {
      if (name == kInputKey) {
        text += ' ' + shell_word(value.starts_with('-') && value != "-" ? "./" + value : value);
      } else {
        text += ' ' + shell_word("--" + name) + (value.starts_with("--") ? '=' : ' ') + shell_word(value);
      }
    }
  }
  return text;
}

Configuration stored_configuration(const FitResult& result) {
  Configuration configuration = configuration_of(result);
  // A shell command leaves it out, since that has no --out.
  if (result.options.paths > 0) configuration.options["paths"] = {std::to_string(result.options.paths)};
  configuration.options[kInputKey] = {"."};
  return configuration;
}

RepeatCommand repeat_command(const FitResult& result) {
  const auto input = result.typed_options.find(kInputKey);
  const bool is_named =
      input != result.typed_options.end() && std::none_of(input->second.begin(), input->second.end(), names_a_stream);
  FitOptions defaults;
  Configuration configuration = configuration_of(result, rows_of(defaults));
  if (!is_named) configuration.options[kInputKey] = {"."};
  return {shell_command(configuration), !is_named};
}

std::string advice_command(const FitResult& result, const Advice& advice) {
  FitOptions defaults;
  Configuration configuration = configuration_of(result, rows_of(defaults));
  if (!result.typed_options.contains("seed")) configuration.options.erase("seed");
  configuration.options.try_emplace(kInputKey, Words{"FILE"});
  for (const auto& [name, values] : advice.options) {
    configuration.options.erase(name);
    if (!values.empty()) configuration.options[name] = values;
  }
  return shell_command(configuration);
}

Configuration stored_configuration(const BridgeResult& result) {
  Configuration configuration = configuration_of(result);
  if (result.options.paths) configuration.options["paths"] = {std::to_string(*result.options.paths)};
  return configuration;
}

std::string repeat_command(const BridgeResult& result) {
  FitOptions defaults;
  return shell_command(configuration_of(result, rows_of(defaults)));
}

}  // namespace bridgefit
