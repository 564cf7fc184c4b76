#include "report/configuration.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "bridgefit/bridge.hpp"
#include "support/files.hpp"
#include "support/formats.hpp"
#include "support/json.hpp"
#include "support/printable.hpp"

namespace bridgefit {
namespace {

using Words = std::vector<std::string>;

// The input first and then the model, as people write them.
Words ordered_names(const Configuration& configuration) {
  Words names;
  for (const char* name : {kInputKey, "model", "drift", "potential", "diffusion", "state", "prior", "fix", "init"}) {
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
    return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9') ||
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
    text += is_plain(letter) ? std::string(1, letter) : fmt::format("\\{:03o}", static_cast<unsigned char>(letter));
  }
  return "$'" + text + '\'';
}

// Options that were typed keep their text, such as 1/252. Those that equal `defaults` are left out.
Configuration completed(Configuration configuration, const FitOptions& options, const SamplingOptions& defaults) {
  const auto add_all = [&](const char* name, const Words& values) {
    if (!values.empty() && !values.front().empty()) configuration.options.try_emplace(name, values);
  };
  const auto add = [&]<class Value>(const char* name, const Value& value, const Value& otherwise = {}) {
    if (value != otherwise) add_all(name, {Json(value).text()});
  };
  const auto add_assignments = [&](const char* name, const std::map<std::string, double>& values) {
    Words texts;
    for (const auto& [parameter, value] : values) texts.push_back(fmt::format("{}={}", parameter, value));
    add_all(name, texts);
  };

  add("model", options.model.name);
  add("drift", options.model.drift);
  add("diffusion", options.model.diffusion);
  add("potential", options.model.potential);
  std::string states;
  for (const std::string& state : options.model.states) states += (states.empty() ? "" : ",") + state;
  add("state", states);
  add_all("prior", options.priors);
  add_assignments("fix", options.model.fix);
  add_assignments("init", options.init);

  const SamplingOptions& sampling = options.sampling;
  add("chains", sampling.chains, defaults.chains);
  add("warmup", sampling.warmup);
  add("draws", sampling.draws, defaults.draws);
  add("sweeps", sampling.sweeps);
  add("seed", sampling.seed);
  add("sampler", sampling.sampler, defaults.sampler);
  add("level", sampling.level);
  add("action", sampling.action, defaults.action);
  add("speed-ratio", sampling.speed_ratio);
  add("refresh-rate", sampling.refresh_rate);
  return configuration;
}

Configuration configuration_of(const FitResult& result, const SamplingOptions& defaults) {
  return completed({"fit", result.typed_options}, result.options, defaults);
}

Configuration configuration_of(const BridgeResult& result, const SamplingOptions& defaults) {
  const BridgeOptions& options = result.options;
  Configuration configuration{"bridge"};
  const auto add = [&](const char* name, const std::vector<double>& numbers) {
    std::string text;
    for (const double number : numbers) text += fmt::format("{}{}", text.empty() ? "" : ",", number);
    configuration.options[name] = {text};
  };
  add("from", options.from);
  add("to", options.to);
  add("duration", {options.duration});
  if (options.burn_in) add("burn-in", {*options.burn_in});
  if (options.clock) add("clock", {*options.clock});
  FitOptions shared{.model = options.model, .sampling = options.sampling};
  shared.sampling.seed = result.settings.seed;
  return completed(configuration, shared, defaults);
}

// A file states the defaults too, since another version may have others.
SamplingOptions no_defaults() { return {.chains = 0, .draws = 0, .sampler = "", .action = ""}; }

}  // namespace

std::string configuration_json(const Configuration& configuration) {
  Json document = {{kConfigurationFormat.version_key, kConfigurationFormat.version},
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
  Configuration configuration = configuration_of(result, no_defaults());
  // A shell command leaves it out, since that has no --out.
  if (result.options.paths > 0) configuration.options["paths"] = {std::to_string(result.options.paths)};
  configuration.options[kInputKey] = {"."};
  return configuration;
}

RepeatCommand repeat_command(const FitResult& result) {
  const auto input = result.typed_options.find(kInputKey);
  const bool is_named =
      input != result.typed_options.end() && std::none_of(input->second.begin(), input->second.end(), names_a_stream);
  Configuration configuration = configuration_of(result, {});
  if (!is_named) configuration.options[kInputKey] = {"."};
  return {shell_command(configuration), !is_named};
}

Configuration stored_configuration(const BridgeResult& result) {
  Configuration configuration = configuration_of(result, no_defaults());
  if (result.options.paths) configuration.options["paths"] = {std::to_string(*result.options.paths)};
  return configuration;
}

std::string repeat_command(const BridgeResult& result) { return shell_command(configuration_of(result, {})); }

}  // namespace bridgefit
